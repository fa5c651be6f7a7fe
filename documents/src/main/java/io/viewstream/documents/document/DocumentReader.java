package io.viewstream.documents.document;

import static java.util.Objects.requireNonNull;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.attachment.Attachment;
import io.viewstream.documents.attachment.Blob;
import io.viewstream.documents.attachment.BlobReader;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.Revision;
import io.viewstream.store.KeyValue;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Reads the documents of one database within a transaction. The methods that take a list read its
 * items together, to save round trips.
 */
public final class DocumentReader {
  /** A leaf whose body is wanted. */
  public record Wanted(DocumentRecord record, Leaf leaf) {
    public static Wanted winnerOf(DocumentRecord record) {
      return new Wanted(record, record.winner());
    }
  }

  /**
   * The bytes that {@link #neighbours} may read beyond the wanted bodies, for their keys and for
   * other bodies that lie between them.
   */
  private static final int NEIGHBOUR_SLACK_BYTES = 500_000;

  private final Reads reads;
  private final DatabaseKeys keys;
  private final boolean showsMarkers;
  private final Map<String, PendingRead<RangeResult>> expectedBodies = new HashMap<>();

  public DocumentReader(Reads reads, DatabaseKeys keys) {
    this(reads, keys, false);
  }

  private DocumentReader(Reads reads, DatabaseKeys keys, boolean showsMarkers) {
    this.reads = reads;
    this.keys = keys;
    this.showsMarkers = showsMarkers;
  }

  /**
   * Returns a reader whose records include the {@linkplain DocumentRecord#isPurged markers} of
   * purged documents.
   */
  public DocumentReader includingPurged() {
    return new DocumentReader(reads, keys, true);
  }

  /**
   * Starts to read a document's body before its record says which revision is wanted. Most
   * documents have one leaf, so a body that is too large for the record then needs no round trip of
   * its own.
   */
  public DocumentReader expectBodyOf(String id) {
    if (DocumentIds.isStorable(id)) {
      expectedBodies.put(id, reads.startRange(RangeRead.first(keys.bodies(id), 1)));
    }
    return this;
  }

  public Optional<DocumentRecord> record(String id) {
    if (!DocumentIds.isStorable(id)) {
      return Optional.empty();
    }
    byte[] stored = ChunkedRecords.REVISION_TREE.read(reads, keys.revisions(id));
    if (stored == null) {
      return Optional.empty();
    }
    RequestBudget.reserveTemporary(stored.length);
    return Optional.of(DocumentRecord.decode(id, stored)).filter(this::shows);
  }

  /**
   * Returns one answer for each id, in order. An id that repeats is read once, and gets the same
   * object.
   */
  public List<Optional<DocumentRecord>> records(List<String> ids) {
    Map<String, DocumentRecord> found = startRecords(ids).get();
    List<Optional<DocumentRecord>> records = new ArrayList<>(ids.size());
    for (String id : ids) {
      records.add(Optional.ofNullable(found.get(id)));
    }
    return records;
  }

  /** Starts to read the records. The answer has those that exist, by id. */
  public PendingRead<Map<String, DocumentRecord>> startRecords(List<String> ids) {
    List<String> wanted = new ArrayList<>(ids.size());
    List<byte[]> recordKeys = new ArrayList<>(ids.size());
    Set<String> seen = new HashSet<>(2 * ids.size());
    for (String id : ids) {
      if (seen.add(id) && DocumentIds.isStorable(id)) {
        wanted.add(id);
        recordKeys.add(keys.revisions(id));
      }
    }
    PendingRead<List<byte @Nullable []>> started =
        ChunkedRecords.REVISION_TREE.startAll(reads, recordKeys);
    return () -> decode(wanted, started.get().iterator());
  }

  /** As {@link #startRecords}, for documents that are about to be written and may well be new. */
  public PendingRead<Map<String, DocumentRecord>> startRecordsToWrite(List<String> ids) {
    Map<Integer, List<String>> byLane =
        ids.stream()
            .distinct()
            .filter(DocumentIds::isStorable)
            .collect(Collectors.groupingBy(keys::laneOf));
    List<String> wanted = new ArrayList<>(ids.size());
    List<List<byte[]>> groups = new ArrayList<>();
    byLane.forEach(
        (lane, own) -> {
          Subspace revisions = keys.revisions(lane);
          wanted.addAll(own);
          groups.add(own.stream().map(id -> revisions.key(id)).toList());
        });
    return ChunkedRecords.REVISION_TREE
        .startGroups(reads, groups)
        .map(stored -> decode(wanted, stored.iterator()));
  }

  private Map<String, DocumentRecord> decode(List<String> ids, Iterator<byte @Nullable []> stored) {
    long bytes = 0;
    Map<String, DocumentRecord> found = new HashMap<>(2 * ids.size());
    for (String id : ids) {
      byte[] record = stored.next();
      if (record != null) {
        bytes += record.length;
        DocumentRecord decoded = DocumentRecord.decode(id, record);
        if (shows(decoded)) {
          found.put(id, decoded);
        }
      }
    }
    RequestBudget.reserveTemporary(bytes);
    return found;
  }

  private boolean shows(DocumentRecord record) {
    return showsMarkers || !record.isPurged();
  }

  /** Throws {@code not_found} unless the document is live. */
  public DocumentRecord requireLive(String id) {
    DocumentRecord record = record(id).orElseThrow(() -> missing(id));
    if (record.winner().deleted()) {
      throw ErrorCode.NOT_FOUND.because("deleted");
    }
    return record;
  }

  /**
   * Finds the leaf with the named revision, even if it is deleted. If none is named, it finds the
   * winner, which must be live. Otherwise it throws {@code not_found}.
   */
  public Wanted requireLeaf(String id, Optional<Revision> named) {
    if (named.isEmpty()) {
      return Wanted.winnerOf(requireLive(id));
    }
    return record(id)
        .flatMap(record -> record.leaf(named.get()).map(leaf -> new Wanted(record, leaf)))
        .orElseThrow(() -> missing(id));
  }

  /** As {@link #requireLeaf}, but it reads the body too, and also finds local documents. */
  public Document require(String id, Optional<Revision> named) {
    if (DocumentIds.isLocal(id)) {
      LocalDocument local =
          LocalDocument.findAll(reads, keys, List.of(id))
              .get(0)
              .orElseThrow(DocumentReader::missing);
      return LocalDocument.withBodies(reads, keys, List.of(local)).get(0);
    }
    return documents(List.of(requireLeaf(id, named))).get(0);
  }

  /** Throws {@code not_found} unless the document is live. */
  public Document requireWinner(String id) {
    return require(id, Optional.empty());
  }

  public Document document(DocumentRecord record, Leaf leaf) {
    return documents(List.of(new Wanted(record, leaf))).get(0);
  }

  /**
   * Reads the bodies of the leaves. The caller must limit the total of their {@link
   * Leaf#storedBytes}.
   */
  public List<Document> documents(List<Wanted> wanted) {
    RequestBudget.reserveForRead(storedBytes(wanted));
    return withBodies(wanted, missing -> ChunkedRecords.BODY.readAll(reads, missing));
  }

  /**
   * As {@link #documents}, but with a range read, which is cheaper when most documents of a range
   * are wanted. They must be in one lane, and in order of id.
   */
  public List<Document> neighbours(List<Wanted> wanted) {
    int maxBytes = (int) storedBytes(wanted) + NEIGHBOUR_SLACK_BYTES;
    RequestBudget.reserveForRead(maxBytes);
    return withBodies(
        wanted, missing -> ChunkedRecords.BODY.readNeighbours(reads, missing, maxBytes));
  }

  private static long storedBytes(List<Wanted> wanted) {
    long bytes = 0;
    for (Wanted each : wanted) {
      bytes += each.leaf.storedBytes();
    }
    return bytes;
  }

  private byte[] bodyKey(Wanted wanted) {
    return keys.body(wanted.record.id(), wanted.leaf.revision());
  }

  /** Returns the body if it came with the record or with {@link #expectBodyOf}, and else null. */
  private byte @Nullable [] bodyAtHand(Wanted wanted) {
    if (wanted.record.holdsBodyOf(wanted.leaf)) {
      return wanted.record.inlineBody().orElseThrow().body();
    }
    PendingRead<RangeResult> expected = expectedBodies.get(wanted.record.id());
    for (KeyValue first : expected == null ? List.<KeyValue>of() : expected.get().rows()) {
      if (Arrays.equals(first.key(), bodyKey(wanted))) {
        return ChunkedRecords.BODY.complete(reads, first.key(), first.value());
      }
    }
    return null;
  }

  /** {@code readBodies} gets the keys of the bodies that are not at hand. */
  private List<Document> withBodies(
      List<Wanted> wanted, Function<List<byte[]>, List<byte @Nullable []>> readBodies) {
    List<byte @Nullable []> atHand = new ArrayList<>(wanted.size());
    List<byte[]> missing = new ArrayList<>();
    List<Wanted> withAttachments = new ArrayList<>();
    for (Wanted each : wanted) {
      byte[] body = bodyAtHand(each);
      atHand.add(body);
      if (body == null) {
        missing.add(bodyKey(each));
      }
      if (each.leaf.hasAttachments()) {
        withAttachments.add(each);
      }
    }
    Iterator<byte @Nullable []> read = readBodies.apply(missing).iterator();
    Iterator<List<Attachment>> attachments = attachments(withAttachments).iterator();
    List<Document> documents = new ArrayList<>(wanted.size());
    for (int i = 0; i < wanted.size(); i++) {
      Wanted each = wanted.get(i);
      byte[] body =
          requireNonNull(
              atHand.get(i) == null ? read.next() : atHand.get(i), "A leaf revision has no body");
      documents.add(
          new Document(
              each.record.id(),
              each.leaf,
              each.record.leaves(),
              body,
              each.leaf.hasAttachments() ? attachments.next() : List.of()));
    }
    return documents;
  }

  /** Reads the list of attachments of each leaf. Every leaf must have some. */
  public List<List<Attachment>> attachments(List<Wanted> wanted) {
    if (wanted.isEmpty()) {
      return List.of();
    }
    return ChunkedRecords.ATTACHMENT_LIST
        .readAll(
            reads,
            wanted.stream()
                .map(each -> keys.attachments(each.record.id(), each.leaf.revision()))
                .toList())
        .stream()
        .map(stored -> Attachment.decode(requireNonNull(stored, "A leaf lacks its attachments")))
        .toList();
  }

  /** Reads blobs in this reader's transaction. */
  public BlobReader blobs(List<Blob> wanted) {
    return BlobReader.within(reads, keys, wanted);
  }

  /** In a partitioned database, an id that lacks a partition gets the error that says so. */
  private ApiException missing(String id) {
    Partition.requireLegalId(keys, id);
    return missing();
  }

  private static ApiException missing() {
    return ErrorCode.NOT_FOUND.because("missing");
  }
}
