package io.viewstream.documents.document;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.attachment.Attachment;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.Revision;
import io.viewstream.documents.revision.RevisionTree;
import java.util.List;

/**
 * One leaf revision with its body.
 *
 * @param leaves all leaves of the document, the winner first
 * @param body a compact JSON object, as written, without the members that begin with an underscore
 */
public record Document(
    String id, Leaf leaf, List<Leaf> leaves, byte[] body, List<Attachment> attachments) {
  /** How many revisions of a stored document's history a function sees, as in CouchDB. */
  private static final int FUNCTION_HISTORY = 20;

  /** Returns the document as a GET without options answers it. */
  public byte[] toJson() {
    return open().literal("}").toArray();
  }

  /**
   * Returns the document as a map function sees it, with {@code _conflicts} and {@code
   * _deleted_conflicts}.
   */
  public byte[] toIndexedJson() {
    JsonBuilder json = open();
    appendConflicts(json);
    appendDeletedConflicts(json);
    return json.literal("}").toArray();
  }

  /**
   * Returns the text of {@link #toJson} without its closing brace, for a caller that adds members.
   */
  public JsonBuilder open() {
    JsonBuilder json = openBody();
    if (!attachments.isEmpty()) {
      String separator = ",\"_attachments\":{";
      for (Attachment attachment : attachments) {
        attachment.openStub(json.literal(separator)).literal("}");
        separator = ",";
      }
      json.literal("}");
    }
    return json;
  }

  /** The document as a filter or a validator sees it, without its closing brace. */
  public JsonBuilder openWithRecentHistory(RevisionTree tree) {
    return appendRevisions(open(), tree.history(leaf.revision(), FUNCTION_HISTORY));
  }

  /** As {@link #open}, but without the member {@code _attachments}. */
  public JsonBuilder openBody() {
    return appendBody(new JsonBuilder(body.length + id.length() + 64));
  }

  /** Appends the text of {@link #openBody} to a larger one. */
  public JsonBuilder appendBody(JsonBuilder json) {
    json.literal("{\"_id\":").string(id).literal(",\"_rev\":").string(leaf.revision().toString());
    if (body.length > 2) {
      json.literal(",").raw(body, 1, body.length - 2);
    }
    return leaf.deleted() ? json.literal(",\"_deleted\":true") : json;
  }

  /** Returns the named attachment, or throws {@code not_found}. */
  public Attachment requireAttachment(String name) {
    return attachments.stream()
        .filter(attachment -> attachment.name().equals(name))
        .findFirst()
        .orElseThrow(() -> ErrorCode.NOT_FOUND.because("Document is missing attachment"));
  }

  /** Appends the member {@code _revisions} for a history that has the newest revision first. */
  public static JsonBuilder appendRevisions(JsonBuilder json, List<Revision> history) {
    json.literal(",\"_revisions\":{\"start\":").number(history.get(0).position());
    return json.literal(",\"ids\":")
        .strings(history.stream().map(Revision::hash).toList())
        .literal("}");
  }

  public void appendConflicts(JsonBuilder json) {
    appendOthers(json, ",\"_conflicts\":", false);
  }

  public void appendDeletedConflicts(JsonBuilder json) {
    appendOthers(json, ",\"_deleted_conflicts\":", true);
  }

  private void appendOthers(JsonBuilder json, String member, boolean deleted) {
    if (leaves.size() > 1) {
      List<Revision> others =
          leaves.stream()
              .filter(other -> other.deleted() == deleted && !other.equals(leaf))
              .map(Leaf::revision)
              .toList();
      if (!others.isEmpty()) {
        json.literal(member).strings(others);
      }
    }
  }
}
