package io.viewstream.publish;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.ProgressKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * How far the latest pass has come. A pass copies all of the view's rows to the topic, and then
 * removes the keys that it has not sent. The log of row changes is followed throughout, and
 * afterwards.
 *
 * @param basis what the pass is for. If any of that changes, a new pass begins.
 * @param oldEnds for each partition, the offset at which the records from before the pass end
 * @param afterRow while copying, the position of the last row that was copied
 * @param partition while removing, the partition whose old records are being read from {@code
 *     offset} on
 */
record Progress(
    Basis basis, List<Long> oldEnds, Phase phase, byte[] afterRow, int partition, long offset) {

  /**
   * The topic and the rows that a pass brings into line.
   *
   * @param restore the store's latest restore, after which the topic may be ahead of the progress
   */
  record Basis(String topicId, Sequence restore, Optional<Source.Id> source) {}

  /** The names are part of the stored format. */
  enum Phase {
    COPYING,
    REMOVING,
    FOLLOWING
  }

  static Progress start(Basis basis, List<Long> oldEnds) {
    return new Progress(basis, oldEnds, Phase.COPYING, new byte[0], 0, 0);
  }

  Progress copiedThrough(byte[] position) {
    return new Progress(basis, oldEnds, phase, position, 0, 0);
  }

  /** Moves to an offset among the old records, or past it to the next that there is. */
  Progress removingAt(int nextPartition, long nextOffset) {
    if (nextPartition == oldEnds.size()) {
      return new Progress(basis, List.of(), Phase.FOLLOWING, new byte[0], 0, 0);
    }
    return nextOffset < oldEnds.get(nextPartition)
        ? new Progress(basis, oldEnds, Phase.REMOVING, new byte[0], nextPartition, nextOffset)
        : removingAt(nextPartition + 1, 0);
  }

  /** Whether old records remain to be compared with the ids that this pass has sent. */
  boolean needsSentIds() {
    return oldEnds.stream().anyMatch(end -> end > 0);
  }

  void unsubscribe(Transaction transaction, Namespace namespace, String name) {
    basis.source.ifPresent(source -> source.log(namespace).unsubscribe(transaction, name));
  }

  void save(Transaction transaction, ProgressKeys keys) {
    ByteWriter writer =
        RecordType.PUBLICATION_PASS.writer(128).text(basis.topicId).put(basis.restore.toBytes());
    writer.flag(basis.source.isPresent());
    basis.source.ifPresent(
        source ->
            writer.number(source.database()).number(source.generation()).number(source.slot()));
    writer.number(oldEnds.size());
    oldEnds.forEach(writer::number);
    transaction.set(
        keys.pass(),
        writer.text(phase.name()).sized(afterRow).number(partition).number(offset).toArray());
  }

  static Optional<Progress> read(Reads reads, ProgressKeys keys) {
    return Optional.ofNullable(reads.get(keys.pass())).map(Progress::decode);
  }

  private static Progress decode(byte[] stored) {
    ByteReader reader = RecordType.PUBLICATION_PASS.reader(stored);
    return new Progress(
        new Basis(
            reader.text(),
            Sequence.read(reader),
            reader.flag()
                ? Optional.of(new Source.Id(reader.number(), reader.number(), reader.count()))
                : Optional.empty()),
        Stream.generate(reader::number).limit(reader.count()).toList(),
        Phase.valueOf(reader.text()),
        reader.sized(),
        reader.count(),
        reader.number());
  }
}
