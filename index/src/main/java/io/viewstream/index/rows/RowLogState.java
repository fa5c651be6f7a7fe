package io.viewstream.index.rows;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.Sequence;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;

/**
 * The record that a log has while it is on.
 *
 * @param start the position before the log's first entry
 * @param keptUntil until when the log stays on even without a subscriber
 * @param marks where the log has ended at earlier times, oldest first. Entries hold no time, so
 *     these tell how old they are.
 */
record RowLogState(Sequence start, Instant keptUntil, List<Mark> marks) {
  record Mark(Instant time, Sequence end) {}

  static RowLogState decode(byte[] stored) {
    ByteReader reader = RecordType.ROW_LOG.reader(stored);
    RowLogState state =
        new RowLogState(
            Sequence.read(reader), Instant.ofEpochMilli(reader.number()), new ArrayList<>());
    for (int left = reader.count(); left > 0; left--) {
      state.marks.add(new Mark(Instant.ofEpochMilli(reader.number()), Sequence.read(reader)));
    }
    return state;
  }

  byte[] encode() {
    ByteWriter writer = RecordType.ROW_LOG.writer(64).put(start.toBytes());
    writer.number(keptUntil.toEpochMilli()).number(marks.size());
    marks.forEach(mark -> writer.number(mark.time.toEpochMilli()).put(mark.end.toBytes()));
    return writer.toArray();
  }
}
