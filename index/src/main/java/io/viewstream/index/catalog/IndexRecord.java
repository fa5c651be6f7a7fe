package io.viewstream.index.catalog;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Stream;

/**
 * The catalog's record of one index. An index is a set of views that are filled in one pass over
 * the documents. It is identified by its database and its id.
 *
 * @param users how many uses design documents make of it. An index without any is paused.
 * @param active the generation that answers queries
 * @param rebuilding the generation that is being built to replace the active one, if any
 * @param revision counts the changes of its {@link IndexViews}. Every transaction that writes rows
 *     checks it, so that none is written for an old list of views.
 * @param loggedSlots the slots of the active generation whose row changes are logged. Those
 *     transactions check this too, so that none leaves out an entry.
 */
public record IndexRecord(
    int users, long active, OptionalLong rebuilding, long revision, List<Integer> loggedSlots) {

  public static Optional<IndexRecord> read(Reads reads, DatabaseKeys keys, String index) {
    return Optional.ofNullable(reads.get(keys.index(index))).map(IndexRecord::decode);
  }

  public static IndexRecord decode(byte[] stored) {
    ByteReader reader = RecordType.INDEX.reader(stored);
    return new IndexRecord(
        reader.count(),
        reader.number(),
        reader.flag() ? OptionalLong.of(reader.number()) : OptionalLong.empty(),
        RecordType.formatOf(stored) == 1 ? 0 : reader.number(),
        readSlots(reader, stored.length));
  }

  private static List<Integer> readSlots(ByteReader reader, int end) {
    List<Integer> slots = new ArrayList<>(0);
    while (reader.position() < end) {
      slots.add(reader.count());
    }
    return slots;
  }

  /** Returns the slots whose row changes the writers of a generation must log. */
  public List<Integer> loggedSlotsOf(long generation) {
    return generation == active ? loggedSlots : List.of();
  }

  /**
   * Makes writers log a slot's row changes, or stop. It does nothing, and returns false, unless the
   * generation is the active one of its index.
   */
  public static boolean setLogged(
      Transaction transaction, GenerationKeys generation, int slot, boolean logged) {
    Optional<String> index =
        GenerationMetadata.read(transaction, generation).map(GenerationMetadata::index);
    IndexRecord old =
        index.flatMap(id -> read(transaction, generation.database(), id)).orElse(null);
    if (old == null || old.active != generation.number()) {
      return false;
    }
    List<Integer> slots =
        Stream.concat(old.loggedSlots.stream(), Stream.of(slot))
            .filter(each -> logged || each != slot)
            .distinct()
            .toList();
    new IndexRecord(old.users, old.active, old.rebuilding, old.revision, slots)
        .save(transaction, generation.database(), index.orElseThrow());
    return true;
  }

  /** Returns the active generation, and then the one that is being rebuilt. */
  List<Long> generations() {
    return rebuilding.isPresent() ? List.of(active, rebuilding.getAsLong()) : List.of(active);
  }

  IndexRecord withUsers(int count) {
    return new IndexRecord(count, active, rebuilding, revision, loggedSlots);
  }

  IndexRecord withGenerations(long serving, OptionalLong next) {
    return new IndexRecord(users, serving, next, revision, loggedSlotsOf(serving));
  }

  IndexRecord withNextRevision() {
    return new IndexRecord(users, active, rebuilding, revision + 1, loggedSlots);
  }

  void save(Transaction transaction, DatabaseKeys keys, String index) {
    int format = revision == 0 && loggedSlots.isEmpty() ? 1 : 2;
    ByteWriter writer = RecordType.INDEX.writer(format, 16);
    writer.number(users).number(active).flag(rebuilding.isPresent());
    rebuilding.ifPresent(writer::number);
    if (format > 1) {
      writer.number(revision);
      loggedSlots.forEach(writer::number);
    }
    transaction.set(keys.index(index), writer.toArray());
  }
}
