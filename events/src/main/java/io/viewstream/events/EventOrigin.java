package io.viewstream.events;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.access.User;
import java.util.Arrays;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Who made a write, and in which trace. Both are stored as the first members of the write's outbox
 * entry. A relay of the first release publishes them as they are, and a later one moves the trace
 * to a header.
 */
public final class EventOrigin {
  /** The name of the header in a request and in a record, as W3C Trace Context defines it. */
  public static final String TRACE_HEADER = "traceparent";

  /** The origin of the server's own writes. */
  public static final EventOrigin NONE = new EventOrigin(new byte[0]);

  /** A longer name is left out, so that an entry fits in one stored value. */
  private static final int MAX_NAME_LENGTH = 1000;

  /** A version, the ids of the trace and of its parent, and flags. An id may not be all zeros. */
  private static final Pattern TRACE =
      Pattern.compile("(?!ff)[0-9a-f]{2}-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}");

  private static final int TRACE_LENGTH = 55;
  private static final byte[] TRACE_START = (",\"" + TRACE_HEADER + "\":\"").getBytes(US_ASCII);

  private final byte[] members;

  private EventOrigin(byte[] members) {
    this.members = members;
  }

  /** A malformed trace is left out, as the standard asks. */
  public static EventOrigin of(User user) {
    JsonBuilder json = new JsonBuilder(96);
    user.trace()
        .filter(trace -> TRACE.matcher(trace).matches())
        .ifPresent(trace -> json.raw(TRACE_START).literal(trace).literal("\""));
    user.name()
        .filter(name -> name.length() <= MAX_NAME_LENGTH)
        .ifPresent(name -> json.literal(",\"user\":").string(name));
    return new EventOrigin(json.toArray());
  }

  /** Returns the entry with this origin. */
  public OutboxEntry addTo(OutboxEntry entry) {
    return members.length == 0
        ? entry
        : entry.withMembers(
            new ByteWriter(members.length + entry.members().length)
                .put(members)
                .put(entry.members())
                .toArray());
  }

  /** Returns the trace that an entry's members begin with, or null. */
  static byte @Nullable [] traceIn(byte[] members) {
    return traceBytes(members) == 0
        ? null
        : Arrays.copyOfRange(members, TRACE_START.length, TRACE_START.length + TRACE_LENGTH);
  }

  /** Returns how many bytes at the start of an entry's members hold its trace. */
  static int traceBytes(byte[] members) {
    int start = TRACE_START.length;
    return members.length > start && Arrays.equals(members, 0, start, TRACE_START, 0, start)
        ? start + TRACE_LENGTH + 1
        : 0;
  }
}
