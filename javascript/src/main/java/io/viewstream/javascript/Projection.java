package io.viewstream.javascript;

import com.oracle.truffle.api.RootCallTarget;
import com.oracle.truffle.api.source.SourceSection;
import com.oracle.truffle.api.strings.TruffleString;
import com.oracle.truffle.js.runtime.JSRealm;
import com.oracle.truffle.js.runtime.Strings;
import com.oracle.truffle.js.runtime.builtins.JSFunction;
import com.oracle.truffle.js.runtime.builtins.JSFunctionObject;
import com.oracle.truffle.js.runtime.objects.JSObject;
import java.util.HashSet;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The top-level members of a document that functions can possibly read. The rest need no parsing.
 *
 * <p>The proof is textual and errs towards "all": a function with one plain parameter, every
 * mention of which reads a named member, cannot let the document itself escape. It holds only while
 * {@code Object.prototype} is unchanged.
 */
final class Projection {
  static final Projection NONE = new Projection(Set.of());
  static final Projection ALL = new Projection(null);

  private static final Pattern HEAD =
      Pattern.compile(
          "(?:function\\s*+[\\w$]*+\\s*+)?\\(\\s*+([\\w$]++)\\s*+\\)|([\\w$]++)\\s*+=>");

  /** Ways to reach a parameter without spelling its name. */
  private static final Pattern INDIRECT = Pattern.compile("\\\\u|\\barguments\\b|\\beval\\b");

  private static final String MEMBER = "(?:\\s*+\\??\\.\\s*+([\\w$]++)(?=\\p{ASCII}|$))?";

  private final @Nullable Set<TruffleString> names;

  private Projection(@Nullable Set<TruffleString> names) {
    this.names = names;
  }

  boolean includes(TruffleString name) {
    return names == null || names.contains(name);
  }

  /** Adds what another function can read. */
  Projection with(JSRealm realm, Object function) {
    String text = textOf(function);
    Matcher head = HEAD.matcher(text);
    if (names == null || !head.lookingAt() || INDIRECT.matcher(text).find()) {
      return ALL;
    }
    String parameter = head.group(1) != null ? head.group(1) : head.group(2);
    Matcher mention =
        Pattern.compile("(?<![\\w$])" + Pattern.quote(parameter) + "(?![\\w$])" + MEMBER)
            .matcher(text.substring(head.end()));
    Set<TruffleString> more = new HashSet<>(names);
    while (mention.find()) {
      if (mention.group(1) == null) {
        return ALL;
      }
      TruffleString name = Strings.fromJavaString(mention.group(1));
      // An inherited method, such as hasOwnProperty, gets the whole document as its receiver.
      if (JSObject.hasProperty(realm.getObjectPrototype(), name)) {
        return ALL;
      }
      more.add(name);
    }
    return new Projection(more);
  }

  /** A function's source, or an empty string if it has none. */
  static String textOf(Object function) {
    if (function instanceof JSFunctionObject plain
        && JSFunction.getCallTarget(plain) instanceof RootCallTarget target) {
      SourceSection source = target.getRootNode().getSourceSection();
      return source == null ? "" : source.getCharacters().toString();
    }
    return "";
  }
}
