package io.viewstream.ingest.write;

import io.viewstream.common.document.Document;
import io.viewstream.common.document.DocumentRecord;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.revision.Leaf;
import io.viewstream.common.revision.Revision;
import io.viewstream.common.revision.RevisionTree;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * One document's edits within a transaction, merged in memory, because a transaction cannot read
 * the sequences that it writes. It holds CouchDB's rules for edits and knows no keys.
 */
final class PendingDocument {
  private final String id;
  private final Optional<DocumentRecord> before;
  private final RevisionTree tree;
  private final int revisionsLimit;
  private final Map<Revision, byte[]> newBodies = new HashMap<>(2);

  PendingDocument(String id, Optional<DocumentRecord> before, int revisionsLimit) {
    this.id = id;
    this.before = before;
    this.tree = before.map(DocumentRecord::tree).orElseGet(RevisionTree::new);
    this.revisionsLimit = revisionsLimit;
  }

  EditResult apply(Edit edit, EditMode mode) {
    try {
      return new EditResult.Saved(id, mode == EditMode.NEW_EDITS ? extend(edit) : merge(edit));
    } catch (ApiException refusal) {
      return new EditResult.Refused(id, refusal);
    }
  }

  private Revision extend(Edit edit) {
    Optional<Revision> parent = parentOf(edit);
    Revision revision = Revision.next(parent.orElse(null), edit.deleted(), edit.body());
    if (tree.contains(revision)) {
      throw conflict();
    }
    add(revision, parent.isPresent() ? List.of(parent.get()) : List.of(), edit);
    return revision;
  }

  private Optional<Revision> parentOf(Edit edit) {
    Optional<Revision> named = edit.revision();
    if (named.isPresent()) {
      return Optional.of(tree.leaf(named.get()).orElseThrow(PendingDocument::conflict).revision());
    }
    if (tree.isEmpty()) {
      return Optional.empty();
    }
    if (!tree.winner().deleted() || edit.deleted()) {
      throw conflict();
    }
    return Optional.of(tree.winner().revision());
  }

  private Revision merge(Edit edit) {
    Revision revision =
        edit.revision()
            .orElseThrow(
                () ->
                    ErrorCode.BAD_REQUEST.because(
                        "When `new_edits: false`, the document needs `_rev` or `_revisions` specified"));
    if (!tree.contains(revision)) {
      add(revision, edit.history().subList(1, edit.history().size()), edit);
    }
    return revision;
  }

  private void add(Revision revision, List<Revision> ancestors, Edit edit) {
    tree.add(new Leaf(revision, edit.deleted(), edit.body().length), ancestors, revisionsLimit);
    newBodies.put(revision, edit.body());
  }

  private static ApiException conflict() {
    return ErrorCode.CONFLICT.because("Document update conflict.");
  }

  String id() {
    return id;
  }

  Optional<DocumentRecord> before() {
    return before;
  }

  RevisionTree tree() {
    return tree;
  }

  boolean isChanged() {
    return !newBodies.isEmpty();
  }

  /** The leaf with its body, if this transaction brought it. */
  Optional<Document> newDocument(Leaf leaf) {
    return Optional.ofNullable(newBodies.get(leaf.revision()))
        .map(body -> new Document(id, leaf, tree.leaves(), body));
  }
}
