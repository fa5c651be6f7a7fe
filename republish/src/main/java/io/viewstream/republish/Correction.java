package io.viewstream.republish;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The stored progress of the topic's correction after a restore. It reads each lane's partition in
 * turn, and then asks for each database to be published again.
 *
 * @param ends for each lane, the offset at which the events from before the restore end
 * @param lostLanes the lanes whose partitions may lack events that the restore undid
 * @param lane the lane that is being read, or the number of lanes once all are read
 * @param afterName the last database that has been asked for, or empty text
 */
record Correction(
    List<Long> ends, List<Integer> lostLanes, int lane, long offset, String afterName) {
  static Correction start(List<Long> ends, List<Integer> lostLanes) {
    return new Correction(ends, lostLanes, 0, 0, "").at(0);
  }

  static Optional<Correction> read(Reads reads, Keyspace keys) {
    return Optional.ofNullable(reads.get(keys.topicCorrection())).map(Correction::decode);
  }

  boolean hasReadTheTopic() {
    return lane == ends.size();
  }

  long end() {
    return ends.get(lane);
  }

  /** Moves to an offset, or to the next lane that has records if this one ends there. */
  Correction at(long next) {
    return hasReadTheTopic() || next < end()
        ? new Correction(ends, lostLanes, lane, next, afterName)
        : new Correction(ends, lostLanes, lane + 1, 0, afterName).at(0);
  }

  /** Gives up the rest of the lane, whose records are gone. */
  Correction withLaneLost() {
    List<Integer> lost = Stream.concat(lostLanes.stream(), Stream.of(lane)).distinct().toList();
    return new Correction(ends, lost, lane, offset, afterName).at(end());
  }

  Correction after(String name) {
    return new Correction(ends, lostLanes, lane, offset, name);
  }

  /** Returns the entry of {@code _active_tasks}, which counts offsets. */
  ObjectNode toTask() {
    long done = ends.stream().limit(lane).mapToLong(Long::longValue).sum() + offset;
    long total = ends.stream().mapToLong(Long::longValue).sum();
    return TopicTasks.correction(done, total);
  }

  void save(Transaction transaction, Keyspace keys) {
    ByteWriter writer = RecordType.TOPIC_CORRECTION.writer(64).number(ends.size());
    ends.forEach(writer::number);
    writer.number(lostLanes.size());
    lostLanes.forEach(writer::number);
    transaction.set(
        keys.topicCorrection(), writer.number(lane).number(offset).text(afterName).toArray());
  }

  private static Correction decode(byte[] stored) {
    ByteReader reader = RecordType.TOPIC_CORRECTION.reader(stored);
    return new Correction(
        Stream.generate(reader::number).limit(reader.count()).toList(),
        Stream.generate(reader::count).limit(reader.count()).toList(),
        reader.count(),
        reader.number(),
        reader.text());
  }
}
