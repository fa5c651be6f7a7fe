package io.viewstream.javascript;

import com.oracle.truffle.api.frame.VirtualFrame;
import com.oracle.truffle.api.nodes.RootNode;
import com.oracle.truffle.api.object.DynamicObjectLibrary;
import com.oracle.truffle.api.strings.TruffleString;
import com.oracle.truffle.js.lang.JavaScriptLanguage;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A bounded table from the JSON spelling of a member name to its key and its inline cache. It is a
 * root node only because Truffle wants every cache to have one.
 */
final class MemberNameCache extends RootNode {
  private static final int SLOTS = 1024;
  private static final int MAX_PROBES = 4;
  private static final int MAX_NAME_BYTES = 64;
  private static final int SHAPES_PER_NAME = 8;

  record Name(TruffleString key, DynamicObjectLibrary cache) {}

  private final byte[][] spellings = new byte[SLOTS][];
  private final Name[] names = new Name[SLOTS];

  MemberNameCache(JavaScriptLanguage language) {
    super(language);
  }

  @Nullable Name find(byte[] json, int from, int to) {
    int slot = slot(json, from, to);
    return slot < 0 ? null : names[slot];
  }

  /** Remembers the name if there is room. */
  Name add(byte[] json, int from, int to, TruffleString key) {
    int slot = slot(json, from, to);
    if (slot < 0) {
      return new Name(key, DynamicObjectLibrary.getUncached());
    }
    spellings[slot] = Arrays.copyOfRange(json, from, to);
    names[slot] = new Name(key, newCache(SHAPES_PER_NAME));
    return names[slot];
  }

  DynamicObjectLibrary newCache(int shapes) {
    return insert(DynamicObjectLibrary.getFactory().createDispatched(shapes));
  }

  /** The slot that holds the name or is free for it, or -1. */
  private int slot(byte[] json, int from, int to) {
    if (to - from > MAX_NAME_BYTES) {
      return -1;
    }
    int hash = 0;
    for (int i = from; i < to; i++) {
      hash = hash * 31 + json[i];
    }
    for (int probe = 0; probe < MAX_PROBES; probe++) {
      int slot = (hash + probe) & (SLOTS - 1);
      byte[] spelling = spellings[slot];
      if (spelling == null || Arrays.equals(spelling, 0, spelling.length, json, from, to)) {
        return slot;
      }
    }
    return -1;
  }

  @Override
  public Object execute(VirtualFrame frame) {
    throw new UnsupportedOperationException("This node only holds caches.");
  }
}
