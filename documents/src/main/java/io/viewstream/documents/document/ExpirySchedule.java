package io.viewstream.documents.document;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * When a database's deleted documents expire. A write stores no time, so a background task notes
 * the database's newest sequence now and then. Once such a sample is as old as the time to live, so
 * is every change up to its sequence.
 *
 * @param checkedThrough the tombstones up to this sequence have been purged
 * @param sampledAtMillis when the newest sequence was last looked at
 * @param samples oldest first
 */
public record ExpirySchedule(
    Duration timeToLive, Sequence checkedThrough, long sampledAtMillis, List<Sample> samples) {

  /** This many samples are taken in one time to live, so a tombstone may live 3% longer. */
  private static final int SAMPLES_PER_LIFE = 32;

  /** Only a time to live that is raised again and again leads to this many samples. */
  private static final int MAX_SAMPLES = 1000;

  /** A sequence, and a time by which it had been committed. */
  public record Sample(Sequence sequence, long millis) {}

  /** Returns empty if the database's tombstones do not expire. */
  public static Optional<ExpirySchedule> read(Reads reads, DatabaseKeys keys) {
    return Optional.ofNullable(reads.get(keys.expirySchedule())).map(ExpirySchedule::decode);
  }

  /** Sets the time to live, and keeps what is known of the tombstones' ages. */
  public static void setTimeToLive(
      Transaction transaction, DatabaseKeys keys, Duration timeToLive) {
    read(transaction, keys)
        .map(old -> new ExpirySchedule(timeToLive, old.checkedThrough, 0, old.samples))
        .orElse(new ExpirySchedule(timeToLive, Sequence.ZERO, 0, List.of()))
        .save(transaction, keys);
  }

  /** Whether a sample is to be taken, or tombstones may have expired. */
  public boolean isDue(long nowMillis) {
    return needsSample(nowMillis) || expiredThrough(nowMillis).isAfter(checkedThrough);
  }

  private boolean needsSample(long nowMillis) {
    return Math.abs(nowMillis - sampledAtMillis) >= timeToLive.toMillis() / SAMPLES_PER_LIFE;
  }

  /** Takes a sample if one is due. The time must have been read after the sequence. */
  public ExpirySchedule sampled(Sequence newest, long nowMillis) {
    if (!needsSample(nowMillis)) {
      return this;
    }
    List<Sample> all = new ArrayList<>(samples);
    Sequence known = all.isEmpty() ? checkedThrough : all.get(all.size() - 1).sequence;
    if (newest.isAfter(known) && all.size() < MAX_SAMPLES) {
      all.add(new Sample(newest, nowMillis));
    }
    return new ExpirySchedule(timeToLive, checkedThrough, nowMillis, all);
  }

  /** Returns a sequence up to which every change is older than the time to live. */
  public Sequence expiredThrough(long nowMillis) {
    return samples.stream()
        .filter(sample -> nowMillis - sample.millis >= timeToLive.toMillis())
        .map(Sample::sequence)
        .reduce(checkedThrough, (earlier, later) -> later);
  }

  /** Notes that the tombstones up to a sequence are purged, and drops the samples up to it. */
  public ExpirySchedule advancedTo(Sequence sequence) {
    return new ExpirySchedule(
        timeToLive,
        sequence,
        sampledAtMillis,
        samples.stream().filter(sample -> sample.sequence.isAfter(sequence)).toList());
  }

  public void save(Transaction transaction, DatabaseKeys keys) {
    ByteWriter writer = RecordType.EXPIRY_SCHEDULE.writer(64).number(timeToLive.toSeconds());
    writer.put(checkedThrough.toBytes()).number(sampledAtMillis).number(samples.size());
    samples.forEach(sample -> writer.put(sample.sequence.toBytes()).number(sample.millis));
    transaction.set(keys.expirySchedule(), writer.toArray());
  }

  public static ExpirySchedule decode(byte[] stored) {
    ByteReader reader = RecordType.EXPIRY_SCHEDULE.reader(stored);
    return new ExpirySchedule(
        Duration.ofSeconds(reader.number()),
        Sequence.read(reader),
        reader.number(),
        Stream.generate(() -> new Sample(Sequence.read(reader), reader.number()))
            .limit(reader.count())
            .toList());
  }
}
