package io.viewstream.backup.migrate;

import io.viewstream.common.error.StartupException;
import io.viewstream.documents.document.ChangeEntry;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.KeyKind;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.StoredKey;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.events.OutboxEntry;
import io.viewstream.events.UpdateLog;
import io.viewstream.store.BatchSize;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Reads the source in pages, and turns each key into those that the target must have, as its {@link
 * KeyKind} says. The result depends only on the source, and no key of the target comes up twice. So
 * a copy can resume at any page, and a second pass can verify it.
 */
final class KeyMapper {
  /** With these limits a page stays well below the size of one transaction. */
  private static final int PAGE_ROWS = 10_000;

  private static final int PAGE_BYTES = 1_000_000;

  /** A live document has one key of each of these kinds. A deleted one lacks the first. */
  private static final Set<String> DOCUMENT_KINDS = Set.of("BY_ID", "REVISIONS", "CHANGES");

  /**
   * The target's rows for some of the source's.
   *
   * @param documentKeys how many of the source's keys were of the {@link #DOCUMENT_KINDS}
   * @param next the first key of the source that the page does not cover
   */
  record Page(List<KeyValue> rows, long documentKeys, byte[] next) {}

  private final Namespace source;
  private final Namespace target;
  private final Subspace sourceRoot;
  private final Subspace targetRoot;
  private final BatchSize batchSize = new BatchSize(PAGE_ROWS, PAGE_ROWS);

  KeyMapper(Namespace source, Namespace target) {
    this.source = source;
    this.target = target;
    this.sourceRoot = new Subspace(source.keys().all().begin());
    this.targetRoot = new Subspace(target.keys().all().begin());
  }

  /** Returns the page that begins at a key, or nothing if the source has no key from there on. */
  Optional<Page> pageFrom(byte[] cursor) {
    KeyRange unread = source.keys().all().from(cursor);
    return source
        .transactor()
        .read(
            batchSize,
            (reads, attempt) -> {
              List<KeyValue> rows =
                  reads.range(new RangeRead(unread, attempt.size(), PAGE_BYTES, false)).rows();
              attempt.narrowTo(rows.size());
              return rows.isEmpty() ? Optional.empty() : Optional.of(map(reads, rows));
            });
  }

  private Page map(Reads reads, List<KeyValue> rows) {
    List<KeyValue> mapped = new ArrayList<>(rows.size());
    long documentKeys = 0;
    byte[] next = {};
    for (int i = 0; i < rows.size() && mapped.size() < PAGE_ROWS; i++) {
      KeyValue row = rows.get(i);
      StoredKey key = parse(row.key());
      for (KeyValue each : map(reads, key, row)) {
        mapped.add(new KeyValue(targetRoot.join(sourceRoot.suffix(each.key())), each.value()));
      }
      documentKeys += DOCUMENT_KINDS.contains(key.kind().name()) ? 1 : 0;
      // The rows of indexes may be most of the store, so the next page begins after them.
      next =
          key.kind().treatment() == KeyKind.Treatment.REBUILT
              ? key.endOfKind()
              : KeyRange.successor(row.key());
    }
    return new Page(mapped, documentKeys, next);
  }

  private StoredKey parse(byte[] key) {
    try {
      return new StoredKey(source.keys(), key);
    } catch (IllegalArgumentException unknown) {
      throw new StartupException(
          unknown.getMessage() + ". Migrate with the release that wrote the source.", unknown);
    }
  }

  /** The keys of the result are still those of the source's namespace. */
  private List<KeyValue> map(Reads reads, StoredKey key, KeyValue row) {
    return switch (key.kind().treatment()) {
      case COPIED -> List.of(row);
      case MOVED_WITH_DOCUMENT -> withDocument(key, row);
      case SUMMED -> summed(reads, key, row);
      case NEWEST -> newest(reads, key, row);
      case REWRITTEN -> rewritten(reads, key, row);
      case REBUILT -> List.of();
    };
  }

  private List<KeyValue> rewritten(Reads reads, StoredKey key, KeyValue row) {
    return switch (key.kind().name()) {
      case "CHANGES" -> change(key, row);
      case "OUTBOX", "LANE_OUTBOX" -> event(key, row);
      case "LANE_UPDATES" -> UpdateLog.forLanes(reads, source, row, target.lanes());
      // Other lanes need a new topic, which has nothing yet.
      case "PUBLISHED" -> keepsLanes() ? List.of(row) : List.of();
      default -> throw new IllegalStateException("No code rewrites the keys of " + key.kind());
    };
  }

  private boolean keepsLanes() {
    return source.lanes() == target.lanes();
  }

  private List<KeyValue> withDocument(StoredKey key, KeyValue row) {
    return List.of(
        new KeyValue(key.inLane(key.laneOf(key.documentId(), target.lanes())), row.value()));
  }

  /** An entry keeps its sequence, so a reader of {@code _changes} goes on where it was. */
  private List<KeyValue> change(StoredKey key, KeyValue row) {
    ChangeEntry change = ChangeEntry.decode(row);
    String id = change.documentId();
    int lane = key.laneOf(id, target.lanes());
    byte[] value =
        change.purged() ? ChangeEntry.encodePurged(lane, id) : ChangeEntry.encode(lane, id);
    return List.of(new KeyValue(key.inLane(lane), value));
  }

  /** An event that Kafka does not have yet goes into the outbox of its document's new lane. */
  private List<KeyValue> event(StoredKey key, KeyValue row) {
    OutboxEntry entry = OutboxEntry.decode(row.value());
    if (entry.kind() == OutboxEntry.Kind.REPUBLISHED || entry.kind() == OutboxEntry.Kind.GAP) {
      // The target publishes every database again in any case.
      return List.of();
    }
    int lane =
        entry.documentId().isEmpty()
            ? key.lane().orElseThrow() % target.lanes()
            : target.database(entry.databaseId()).laneOf(entry.documentId());
    Subspace outbox = source.keys().outbox(lane, FeatureLevel.NEWEST).entries();
    return List.of(new KeyValue(outbox.join(Sequence.ending(row.key()).toBytes()), row.value()));
  }

  /**
   * With fewer lanes, each takes the counters of those that are equal to it modulo their number.
   */
  private List<KeyValue> summed(Reads reads, StoredKey key, KeyValue row) {
    if (key.lane().isEmpty() || target.lanes() >= source.lanes()) {
      return List.of(row);
    }
    int lane = key.lane().getAsInt() % target.lanes();
    return merged(reads, key, lane, target.lanes())
        .map(values -> values.stream().mapToLong(Counters::decode).sum())
        .map(sum -> List.of(new KeyValue(key.inLane(lane), Counters.encode(sum))))
        .orElse(List.of());
  }

  private List<KeyValue> newest(Reads reads, StoredKey key, KeyValue row) {
    if (key.lane().isEmpty() || keepsLanes()) {
      return List.of(row);
    }
    return merged(reads, key, 0, 1)
        .map(values -> Collections.max(Sequence.fromValues(values)).toValue())
        .map(
            value ->
                IntStream.range(0, target.lanes())
                    .mapToObj(lane -> new KeyValue(key.inLane(lane), value))
                    .toList())
        .orElse(List.of());
  }

  /**
   * Reads a key's values in every {@code step}th lane of the source, from {@code first} on. Only
   * the lowest of those lanes that has the key gets the answer, so that they are merged once.
   */
  private Optional<List<byte @Nullable []>> merged(
      Reads reads, StoredKey key, int first, int step) {
    int own = key.lane().orElseThrow();
    if (own > first && reads.get(key.inLane(own - step)) != null) {
      return Optional.empty();
    }
    List<byte @Nullable []> values =
        reads.getAll(
            IntStream.iterate(first, lane -> lane < source.lanes(), lane -> lane + step)
                .mapToObj(key::inLane)
                .toList());
    return values.subList(0, (own - first) / step).stream().allMatch(Objects::isNull)
        ? Optional.of(values)
        : Optional.empty();
  }
}
