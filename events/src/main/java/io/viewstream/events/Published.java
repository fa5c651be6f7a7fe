package io.viewstream.events;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.Sequence;
import org.jspecify.annotations.Nullable;

/**
 * What Kafka has of one database in one lane.
 *
 * @param write the sequence of the newest write, which workers must reach
 * @param event the sequence of the newest event, which is the next one's {@code prev}. It is later
 *     than {@code write} after documents were published again.
 */
public record Published(Sequence write, Sequence event) {
  public static final Published NOTHING = new Published(Sequence.ZERO, Sequence.ZERO);

  public static Published decode(byte @Nullable [] stored) {
    if (stored == null) {
      return NOTHING;
    }
    ByteReader reader = RecordType.SEQUENCE.reader(stored);
    Sequence write = Sequence.read(reader);
    return new Published(write, reader.position() < stored.length ? Sequence.read(reader) : write);
  }

  /** {@link Sequence#fromValue} reads {@code write} from the result. */
  public byte[] encode() {
    return event.equals(write)
        ? write.toValue()
        : RecordType.SEQUENCE
            .writer(2 * Sequence.BYTES)
            .put(write.toBytes())
            .put(event.toBytes())
            .toArray();
  }

  /** Returns the state after one more entry. */
  public Published after(OutboxEntry entry, Sequence sequence) {
    return new Published(entry.kind() == OutboxEntry.Kind.CHANGE ? sequence : write, sequence);
  }
}
