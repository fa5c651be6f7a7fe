package io.viewstream.javascript;

import io.viewstream.javascript.graal.ObjectBuilder;
import io.viewstream.javascript.graal.ObjectBuilder.Name;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Maps the JSON bytes of a member name to its JavaScript string and its inline cache, so that a
 * name that recurs is decoded only once. It holds up to 1,024 names of up to 64 bytes, and never
 * evicts.
 */
final class MemberNameCache {
  private static final int SLOTS = 1024;
  private static final int MAX_PROBES = 4;
  private static final int MAX_NAME_BYTES = 64;

  private final ObjectBuilder builder;

  private final byte[][] spellings = new byte[SLOTS][];
  private final Name[] names = new Name[SLOTS];

  MemberNameCache(ObjectBuilder builder) {
    this.builder = builder;
  }

  @Nullable Name find(byte[] json, int from, int to) {
    int slot = slot(json, from, to);
    return slot < 0 ? null : names[slot];
  }

  /** Remembers the name if there is room. */
  Name add(byte[] json, int from, int to, Object key) {
    int slot = slot(json, from, to);
    if (slot < 0) {
      return builder.uncachedName(key);
    }
    spellings[slot] = Arrays.copyOfRange(json, from, to);
    names[slot] = builder.cachedName(key);
    return names[slot];
  }

  /** Returns the slot that holds the name or is free for it, or -1 if it cannot be cached. */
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
}
