package io.viewstream.ingest.write;

import static java.util.Objects.requireNonNull;

import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.attachment.Attachment;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.Revision;
import io.viewstream.documents.revision.RevisionTree;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One document during a write transaction. Its edits are applied to its revision tree in memory, by
 * CouchDB's rules, and {@link DocumentMutations} writes the result once. A second edit could not
 * read the first back from the transaction, because the stored record contains a sequence that is
 * assigned only at commit.
 */
final class PendingDocument {
  private final String id;
  private final Optional<DocumentRecord> before;
  private RevisionTree tree;
  private final int revisionsLimit;
  private final Map<Revision, byte[]> newBodies = new HashMap<>(2);
  private @Nullable PendingAttachments attachments;
  private boolean changed;
  private boolean mayGrow = true;
  private boolean purged;

  PendingDocument(String id, Optional<DocumentRecord> before, int revisionsLimit) {
    this.id = id;
    this.before = before;
    this.tree = before.map(DocumentRecord::tree).orElseGet(RevisionTree::new);
    this.revisionsLimit = revisionsLimit;
  }

  /**
   * Returns the documents with these ids, by id, and reads their lists of attachments.
   *
   * @param records the stored records of those that exist
   */
  static Map<String, PendingDocument> readAll(
      DocumentReader reader,
      Database database,
      List<String> ids,
      Map<String, DocumentRecord> records) {
    Map<String, PendingDocument> documents = new LinkedHashMap<>();
    List<DocumentReader.Wanted> withAttachments = new ArrayList<>();
    for (String id : ids) {
      Optional<DocumentRecord> record = Optional.ofNullable(records.get(id));
      documents.put(id, new PendingDocument(id, record, database.revisionsLimit()));
      for (Leaf leaf : record.map(DocumentRecord::leaves).orElse(List.of())) {
        if (leaf.hasAttachments()) {
          withAttachments.add(new DocumentReader.Wanted(record.orElseThrow(), leaf));
        }
      }
    }
    Iterator<List<Attachment>> lists = reader.attachments(withAttachments).iterator();
    for (DocumentReader.Wanted each : withAttachments) {
      requireNonNull(documents.get(each.record().id())).noteStored(each.leaf(), lists.next());
    }
    return documents;
  }

  private void noteStored(Leaf leaf, List<Attachment> stored) {
    if (attachments == null) {
      attachments = new PendingAttachments(id);
    }
    attachments.noteStored(leaf.revision(), stored);
  }

  /**
   * From now on, refuses a new edit that is larger than its parent, because the partition is full.
   */
  void forbidGrowth() {
    mayGrow = false;
  }

  EditResult apply(Edit edit, EditMode mode) {
    if (attachments == null && !edit.attachments().isEmpty()) {
      attachments = new PendingAttachments(id);
    }
    try {
      return mode == EditMode.NEW_EDITS ? new EditResult.Saved(id, extend(edit)) : merge(edit);
    } catch (ApiException refusal) {
      return new EditResult.Refused(id, refusal);
    }
  }

  private Revision extend(Edit edit) {
    Optional<Revision> parent = parentOf(edit);
    List<Attachment> attached =
        attachments == null ? List.of() : attachments.resolveNew(edit, parent);
    Revision revision =
        Revision.next(parent.orElse(null), edit.deleted(), content(edit.body(), attached));
    if (tree.contains(revision)) {
      throw conflict();
    }
    if (!mayGrow
        && externalBytes(edit.deleted() ? 0 : edit.body().length, attached)
            > parent.flatMap(tree::leaf).map(this::externalBytes).orElse(0L)) {
      throw PartitionSizeLimit.overflow(id);
    }
    add(revision, parent.isPresent() ? List.of(parent.get()) : List.of(), edit, attached);
    return revision;
  }

  private long externalBytes(Leaf leaf) {
    return externalBytes(
        leaf.deleted() ? 0 : leaf.bodyBytes(),
        attachments == null ? List.of() : attachments.of(leaf.revision()));
  }

  private static long externalBytes(long bodyBytes, List<Attachment> attached) {
    return bodyBytes + attached.stream().mapToLong(each -> each.blob().length()).sum();
  }

  /**
   * Returns the parent of a new edit, or throws {@code conflict}. An edit of a live document must
   * name one of its leaves, which may be a deleted one. An edit of an absent or deleted document
   * must name no revision, and a deleted document cannot be deleted again.
   */
  private Optional<Revision> parentOf(Edit edit) {
    Optional<Revision> named = edit.revision();
    if (!tree.isEmpty() && !tree.winner().deleted()) {
      return Optional.of(
          named.flatMap(tree::leaf).orElseThrow(PendingDocument::conflict).revision());
    }
    if (named.isPresent() || (edit.deleted() && !tree.isEmpty())) {
      throw conflict();
    }
    return tree.isEmpty() ? Optional.empty() : Optional.of(tree.winner().revision());
  }

  /**
   * Returns the bytes that go into a new revision's hash: the body, and each attachment's name,
   * content type and digest.
   */
  private static byte[] content(byte[] body, List<Attachment> attached) {
    if (attached.isEmpty()) {
      return body;
    }
    ByteWriter content = new ByteWriter(body.length + 100 * attached.size()).put(body);
    attached.stream()
        .sorted(Comparator.comparing(Attachment::name))
        .forEach(
            each -> content.text(each.name()).text(each.contentType()).text(each.blob().digest()));
    return content.toArray();
  }

  private EditResult merge(Edit edit) {
    Revision revision =
        edit.revision()
            .orElseThrow(
                () ->
                    ErrorCode.BAD_REQUEST.because(
                        "When `new_edits: false`, the document needs `_rev` or `_revisions` specified"));
    List<Revision> ancestors = edit.history().subList(1, edit.history().size());
    boolean isKnown = tree.contains(revision);
    if (isKnown) {
      changed |= tree.addAncestors(revision, ancestors, revisionsLimit);
    } else {
      add(
          revision,
          ancestors,
          edit,
          attachments == null ? List.of() : attachments.resolveReplicated(edit));
    }
    return new EditResult.Saved(id, revision, !isKnown);
  }

  private void add(
      Revision revision, List<Revision> ancestors, Edit edit, List<Attachment> attached) {
    int stubBytes = attached.isEmpty() ? 0 : Attachment.encode(attached).length;
    tree.add(
        new Leaf(revision, edit.deleted(), edit.body().length, stubBytes),
        ancestors,
        revisionsLimit);
    newBodies.put(revision, edit.body());
    if (attachments != null) {
      attachments.add(revision, edit, attached);
    }
    changed = true;
  }

  /** Removes those of the revisions that are leaves, and returns them. */
  List<Revision> purge(List<Revision> revisions) {
    List<Revision> leaves = revisions.stream().filter(each -> tree.leaf(each).isPresent()).toList();
    if (!leaves.isEmpty()) {
      tree = tree.without(new HashSet<>(leaves));
      changed = true;
      purged = true;
    }
    return leaves;
  }

  static ApiException conflict() {
    return ErrorCode.CONFLICT.because("Document update conflict.");
  }

  String id() {
    return id;
  }

  /** Returns the stored record, which may be the marker of a purge. */
  Optional<DocumentRecord> before() {
    return before;
  }

  RevisionTree tree() {
    return tree;
  }

  /** Returns empty if the document has no attachments and its edits bring none. */
  Optional<PendingAttachments> attachments() {
    return Optional.ofNullable(attachments);
  }

  /** Whether this transaction has purged any of its leaves. */
  boolean isPurged() {
    return purged;
  }

  boolean isChanged() {
    return changed;
  }

  /**
   * Returns the leaf with its body if this transaction added it, and empty if it was stored before.
   */
  Optional<Document> newDocument(Leaf leaf) {
    List<Attachment> attached = attachments == null ? List.of() : attachments.of(leaf.revision());
    return Optional.ofNullable(newBodies.get(leaf.revision()))
        .map(body -> new Document(id, leaf, tree.leaves(), body, attached));
  }
}
