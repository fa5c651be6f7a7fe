package io.viewstream.query.documents;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.background.Environment;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.attachment.Attachment;
import io.viewstream.documents.attachment.BlobReader;
import io.viewstream.http.Exchange;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;

/**
 * Writes a multipart body. Nothing follows the last boundary, not even a line end, because
 * CouchDB's replicator insists on that.
 */
public final class MultipartWriter {
  private static final String JSON = "Content-Type: application/json";

  private final String boundary = Environment.SYSTEM.randomUuid().toString().replace("-", "");
  private boolean empty = true;

  /**
   * Starts an answer with this body. Its parts may be HTML that users have stored, so the answer
   * has a header that makes browsers sandbox it.
   */
  public OutputStream begin(Exchange exchange, int status, String subtype) throws IOException {
    return exchange.sandbox().stream(status, contentType(subtype));
  }

  private String contentType(String subtype) {
    return "multipart/" + subtype + "; boundary=\"" + boundary + "\"";
  }

  /** Starts a part, whose content the caller then writes. No header may hold a line end. */
  public void beginPart(OutputStream out, List<String> headers) throws IOException {
    String text =
        (empty ? "--" : "\r\n--") + boundary + "\r\n" + String.join("\r\n", headers) + "\r\n\r\n";
    out.write(text.getBytes(UTF_8));
    empty = false;
  }

  public void finish(OutputStream out) throws IOException {
    out.write(((empty ? "--" : "\r\n--") + boundary + "--").getBytes(UTF_8));
  }

  /** Writes the whole of a {@code multipart/related} body: a document, then its attachments. */
  public void writeRelated(OutputStream out, DocumentRenderer document, BlobReader blobs)
      throws IOException {
    beginPart(out, List.of(JSON));
    document.writeMultipartJson(out);
    for (Attachment attachment : document.sent()) {
      List<String> headers = new ArrayList<>();
      headers.add("Content-Disposition: attachment; filename=\"" + fileName(attachment) + "\"");
      headers.add("Content-Type: " + attachment.contentTypeHeader());
      headers.add("Content-Length: " + attachment.blob().storedBytes());
      if (attachment.blob().gzip()) {
        headers.add("Content-Encoding: gzip");
      }
      beginPart(out, headers);
      blobs.stored(attachment.blob()).transferTo(out);
    }
    finish(out);
  }

  /**
   * Adds a document as one part. If attachments are sent with it, that part is itself multipart.
   */
  public void addDocument(OutputStream out, DocumentRenderer document, BlobReader blobs)
      throws IOException {
    addDocument(out, document, blobs, List.of());
  }

  /**
   * Adds a document as one part of a {@code _bulk_get} answer. As in CouchDB, a part that is itself
   * multipart names its document and revision in headers.
   */
  public void addNamedDocument(OutputStream out, DocumentRenderer document, BlobReader blobs)
      throws IOException {
    addDocument(
        out,
        document,
        blobs,
        List.of(
            "X-Doc-Id: " + headerValue(document.id()),
            "X-Rev-Id: " + headerValue(document.revision().toString())));
  }

  private void addDocument(
      OutputStream out, DocumentRenderer document, BlobReader blobs, List<String> namingHeaders)
      throws IOException {
    if (document.sent().isEmpty()) {
      beginPart(out, List.of(JSON));
      document.writeMultipartJson(out);
    } else {
      MultipartWriter inner = new MultipartWriter();
      List<String> headers = new ArrayList<>(namingHeaders);
      headers.add("Content-Type: " + inner.contentType("related"));
      beginPart(out, headers);
      inner.writeRelated(out, document, blobs);
    }
  }

  public void addError(OutputStream out, JsonNode error) throws IOException {
    beginPart(out, List.of(JSON + "; error=\"true\""));
    out.write(Json.bytes(error));
  }

  /**
   * Returns the text unchanged, or percent-encoded if one of its characters could end the header's
   * line.
   */
  private static String headerValue(String text) {
    return text.chars().anyMatch(c -> Character.isISOControl(c) || c == 0x2028 || c == 0x2029)
        ? UrlText.encodeSegment(text)
        : text;
  }

  /**
   * Returns the name unchanged, or percent-encoded if one of its characters could end its quotes or
   * its line.
   */
  private static String fileName(Attachment attachment) {
    String name = attachment.name();
    return name.chars().anyMatch(c -> c < ' ' || c == 0x7F || c == '"' || c == '\\')
        ? UrlText.encodeSegment(name)
        : name;
  }
}
