package io.viewstream.query.documents;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.attachment.Attachment;
import io.viewstream.documents.attachment.Blob;
import io.viewstream.documents.attachment.BlobReader;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.document.TreeCache;
import io.viewstream.documents.revision.Revision;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.Base64;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Writes one revision as JSON. The content of its attachments is read only while it is written. */
public final class DocumentRenderer {
  /**
   * The limit on the attachments of one row, which is built in memory and within one transaction.
   */
  private static final int MAX_ROW_ATTACHMENT_BYTES = 64_000_000;

  /**
   * This is a multiple of three, so that the blocks encode to Base64 without padding and can be
   * concatenated.
   */
  private static final int BLOCK_BYTES = 49_152;

  /** Appends the members that carry or announce the content of an attachment that is sent. */
  @FunctionalInterface
  private interface ContentWriter {
    void write(Attachment attachment, JsonBuilder json) throws IOException;
  }

  private final DocumentRecord record;
  private final Document document;
  private final Set<DocumentOption> options;
  private final TreeCache trees;
  private int historyLimit = Integer.MAX_VALUE;

  /**
   * An attachment is sent with its content if the revision that added it has a higher position than
   * this. The others are stubs.
   */
  private final long sentAbove;

  /** {@code known} is {@code atts_since}: revisions whose attachments the client has. */
  public DocumentRenderer(
      DocumentRecord record, Document document, Set<DocumentOption> options, List<Revision> known) {
    this(record, document, options, new HashSet<>(known), new TreeCache());
  }

  /**
   * Renders one of many revisions, which share the set of known revisions and the cache of parsed
   * trees.
   */
  DocumentRenderer(
      DocumentRecord record,
      Document document,
      Set<DocumentOption> options,
      Set<Revision> known,
      TreeCache trees) {
    this.record = record;
    this.document = document;
    this.options = options;
    this.trees = trees;
    if (known.isEmpty() || document.attachments().isEmpty()) {
      this.sentAbove = options.contains(DocumentOption.ATTACHMENTS) ? -1 : Long.MAX_VALUE;
    } else {
      this.sentAbove =
          history().stream()
              .filter(known::contains)
              .findFirst()
              .map(Revision::position)
              .orElse(-1L);
    }
  }

  /** Shows at most this many revisions in {@code _revisions} and {@code _revs_info}. */
  public void limitHistory(int limit) {
    historyLimit = limit;
  }

  String id() {
    return document.id();
  }

  public Revision revision() {
    return document.leaf().revision();
  }

  /** Returns the attachments whose content is sent with the document. */
  public List<Attachment> sent() {
    return document.attachments().isEmpty()
        ? List.of()
        : document.attachments().stream().filter(this::isSent).toList();
  }

  public List<Blob> blobs() {
    return document.attachments().isEmpty()
        ? List.of()
        : sent().stream().map(Attachment::blob).toList();
  }

  /**
   * Returns the JSON for a row of a listing or a feed. Call it within the transaction that read the
   * document.
   */
  public byte[] toRowJson(DocumentReader reader) {
    if (contentBytes() > MAX_ROW_ATTACHMENT_BYTES) {
      throw ErrorCode.ATTACHMENT_TOO_LARGE.because(
          "The attachments of `%s` are over the %d bytes that a row may carry. Leave out `attachments=true`, and fetch them by document."
              .formatted(document.id(), MAX_ROW_ATTACHMENT_BYTES));
    }
    RequestBudget.reserveForRead(contentBytes());
    return toJson(reader.blobs(blobs()));
  }

  /** Returns the JSON of a revision that has no attachments, which needs no transaction. */
  public byte[] toJsonWithoutAttachments() {
    return opening().literal("}").toArray();
  }

  public byte[] toJson(BlobReader blobs) {
    if (document.attachments().isEmpty()) {
      return toJsonWithoutAttachments();
    }
    ByteArrayOutputStream out =
        new ByteArrayOutputStream(document.body().length + id().length() + 64);
    try {
      writeJson(out, blobs);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return out.toByteArray();
  }

  /** Streams the JSON, with the content of attachments in Base64. */
  public void writeJson(OutputStream out, BlobReader blobs) throws IOException {
    write(
        out,
        options.contains(DocumentOption.ATT_ENCODING_INFO),
        (attachment, json) -> {
          json.literal(",\"data\":\"").drainTo(out);
          try (InputStream content = blobs.content(attachment.blob(), 0)) {
            for (byte[] block = content.readNBytes(BLOCK_BYTES);
                block.length > 0;
                block = content.readNBytes(BLOCK_BYTES)) {
              out.write(Base64.getEncoder().encode(block));
            }
          }
          json.literal("\"");
        });
  }

  /** Writes the JSON part of a multipart answer. The attachments follow it as they are stored. */
  void writeMultipartJson(OutputStream out) throws IOException {
    write(
        out,
        true,
        (attachment, json) ->
            json.literal(",\"length\":")
                .number(attachment.blob().length())
                .literal(",\"follows\":true"));
  }

  private void write(OutputStream out, boolean withEncoding, ContentWriter content)
      throws IOException {
    JsonBuilder json = opening();
    String separator = ",\"_attachments\":{";
    for (Attachment attachment : document.attachments()) {
      json.literal(separator);
      separator = ",";
      if (isSent(attachment)) {
        content.write(attachment, attachment.open(json));
      } else {
        attachment.openStub(json);
      }
      close(attachment, json, withEncoding);
    }
    json.literal(document.attachments().isEmpty() ? "}" : "}}").drainTo(out);
  }

  /**
   * Returns the JSON that precedes the attachments. It is built only when it is written, because
   * the histories of a batch of revisions can be a thousand times as long as their bodies.
   */
  private JsonBuilder opening() {
    JsonBuilder json = document.openBody();
    if (options.contains(DocumentOption.REVS)) {
      Document.appendRevisions(json, history());
    }
    if (options.contains(DocumentOption.REVS_INFO)) {
      appendStatuses(json, history());
    }
    if (options.contains(DocumentOption.CONFLICTS)) {
      document.appendConflicts(json);
    }
    if (options.contains(DocumentOption.DELETED_CONFLICTS)) {
      document.appendDeletedConflicts(json);
    }
    if (options.contains(DocumentOption.LOCAL_SEQ)) {
      json.literal(",\"_local_seq\":").string(record.sequence().toString());
    }
    return json;
  }

  private List<Revision> history() {
    List<Revision> history = trees.treeOf(record).history(revision());
    return history.subList(0, Math.min(history.size(), historyLimit));
  }

  private boolean isSent(Attachment attachment) {
    return attachment.position() > sentAbove;
  }

  private long contentBytes() {
    return document.leaf().hasAttachments() ? blobs().stream().mapToLong(Blob::length).sum() : 0;
  }

  private static void close(Attachment attachment, JsonBuilder json, boolean withEncoding) {
    if (withEncoding && attachment.blob().gzip()) {
      json.literal(",\"encoding\":\"gzip\",\"encoded_length\":")
          .number(attachment.blob().storedBytes());
    }
    json.literal("}");
  }

  /**
   * Appends {@code _revs_info}. Only a leaf keeps its body, so every ancestor has the status {@code
   * missing}.
   */
  private void appendStatuses(JsonBuilder json, List<Revision> history) {
    json.literal(",\"_revs_info\":[");
    String ofLeaf = document.leaf().deleted() ? "deleted" : "available";
    for (int i = 0; i < history.size(); i++) {
      json.literal(i == 0 ? "{\"rev\":" : ",{\"rev\":").string(history.get(i).toString());
      json.literal(",\"status\":").string(i == 0 ? ofLeaf : "missing").literal("}");
    }
    json.literal("]");
  }
}
