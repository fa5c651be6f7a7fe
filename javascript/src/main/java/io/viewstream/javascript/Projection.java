package io.viewstream.javascript;

import io.viewstream.javascript.graal.Realm;
import io.viewstream.javascript.graal.Syntax;
import io.viewstream.javascript.graal.Values;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The top-level members of a document that a program's map functions can read. The other members
 * are skipped when the document is parsed.
 *
 * <p>If a function only ever uses its parameter as in {@code doc.name}, it can read no members but
 * those that it names. For any other use, and whenever there is doubt, the projection is {@link
 * #ALL}. {@link Syntax#membersReadFromParameter} looks for the uses.
 *
 * <p>This holds only while {@code Object.prototype} is unchanged, because a getter there is given
 * the document itself. {@link Interpreter} therefore repeats a batch on whole documents if it finds
 * a built-in changed. It cannot notice a getter that is added and removed again within the batch.
 */
final class Projection {
  static final Projection NONE = new Projection(Set.of());
  static final Projection ALL = new Projection(null);

  /** A longer function gets whole documents, because parsing it again counts against its limits. */
  private static final int MAX_FUNCTION_CHARACTERS = 100_000;

  /** The members' names as JavaScript strings, or null for all members. */
  private final @Nullable Set<Object> names;

  private Projection(@Nullable Set<Object> names) {
    this.names = names;
  }

  boolean includes(Object name) {
    return names == null || names.contains(name);
  }

  /** Returns this projection together with the members that another function can read. */
  Projection with(Realm realm, Object function) {
    String text = Values.sourceOf(function);
    if (names == null || text.length() > MAX_FUNCTION_CHARACTERS) {
      return ALL;
    }
    Optional<Set<String>> members = Syntax.membersReadFromParameter(text);
    if (members.isEmpty()) {
      return ALL;
    }
    Set<Object> more = new HashSet<>(names);
    for (String member : members.get()) {
      // An inherited getter or method, such as __proto__, is given the document as its "this".
      if (Values.hasOwn(realm.objectPrototype(), member)) {
        return ALL;
      }
      more.add(Values.string(member));
    }
    return new Projection(more);
  }
}
