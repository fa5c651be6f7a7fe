package io.viewstream.query.changes;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Bounds the text that a node's waiting feeds hold for clients that do not read it. When that is
 * too much, the feeds that have held theirs the longest are broken off. Safe for many threads.
 */
final class Backlog {
  /** Less is no more than a connection costs anyway. */
  private static final int UNCOUNTED_BYTES = 16_000;

  private record Unsent(int bytes, Runnable breakOff) {}

  private final long capacityBytes;
  private final Map<Object, Unsent> oldestFirst = new LinkedHashMap<>();
  private long bytes;

  Backlog(long capacityBytes) {
    this.capacityBytes = capacityBytes;
  }

  /** The feed must hold nothing else. It is never broken off by its own call. */
  void add(Object feed, int textBytes, Runnable breakOff) {
    if (textBytes > UNCOUNTED_BYTES) {
      makeRoom(feed, new Unsent(textBytes, breakOff)).forEach(evicted -> evicted.breakOff.run());
    }
  }

  private synchronized List<Unsent> makeRoom(Object feed, Unsent text) {
    List<Unsent> evicted = new ArrayList<>();
    bytes += text.bytes;
    Iterator<Unsent> held = oldestFirst.values().iterator();
    while (bytes > capacityBytes && held.hasNext()) {
      Unsent oldest = held.next();
      held.remove();
      bytes -= oldest.bytes;
      evicted.add(oldest);
    }
    oldestFirst.put(feed, text);
    return evicted;
  }

  synchronized void remove(Object feed) {
    Unsent sent = oldestFirst.remove(feed);
    if (sent != null) {
      bytes -= sent.bytes;
    }
  }
}
