package io.viewstream.documents.document;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Utf8;
import io.viewstream.common.settings.Setting;
import java.util.HexFormat;

/** The rules for document ids. */
public final class DocumentIds {
  public static final String DESIGN_PREFIX = "_design/";
  public static final String LOCAL_PREFIX = "_local/";

  /**
   * A zero byte is escaped as two bytes in a key. An id made only of those must still fit in a key
   * of 10,000 bytes, together with a revision.
   */
  private static final int MAX_BYTES = 4000;

  public static final Setting<Integer> MAX_ID_BYTES =
      Setting.integer(
          "limits",
          "max_document_id_bytes",
          MAX_BYTES,
          32,
          MAX_BYTES,
          "The longest document id that is written, in UTF-8.");

  private DocumentIds() {}

  public static boolean isDesign(String id) {
    return id.startsWith(DESIGN_PREFIX);
  }

  public static boolean isLocal(String id) {
    return id.startsWith(LOCAL_PREFIX);
  }

  /** Returns the id if it is legal and not that of a local document. */
  public static String requireAttachable(String id) {
    if (isLocal(id)) {
      throw ErrorCode.BAD_REQUEST.because("_local documents do not accept attachments.");
    }
    return requireLegal(id);
  }

  /** Whether the id can be part of a key. If it cannot, no document has that id. */
  public static boolean isStorable(String id) {
    return fits(id, MAX_BYTES);
  }

  private static boolean fits(String id, int maxBytes) {
    return Utf8.isWellFormed(id)
        && (id.length() <= maxBytes / 3 || id.getBytes(UTF_8).length <= maxBytes);
  }

  /** Returns the id, or throws {@code illegal_docid}. */
  public static String requireLegal(String id) {
    return requireLegal(id, MAX_BYTES);
  }

  /** As {@link #requireLegal(String)}, for a write. Pass the value of {@link #MAX_ID_BYTES}. */
  public static String requireLegal(String id, int maxBytes) {
    if (id.isEmpty() || id.equals(DESIGN_PREFIX) || id.equals(LOCAL_PREFIX)) {
      throw ErrorCode.ILLEGAL_DOCID.because("Document id must not be empty");
    }
    if (id.equals("_partition")) {
      // A path below _partition that is no route is taken for a document or an attachment.
      throw ErrorCode.ILLEGAL_DOCID.because(
          "Only /{db}/_partition/{name} and its _all_docs, views, _find and _explain exist. A document is at /{db}/{name}:{id}.");
    }
    if (id.startsWith("_") && !isDesign(id) && !isLocal(id)) {
      throw ErrorCode.ILLEGAL_DOCID.because(
          "Only reserved document ids may start with underscore.");
    }
    if (!fits(id, maxBytes)) {
      throw ErrorCode.ILLEGAL_DOCID.because(
          "A document id must be valid Unicode of at most "
              + maxBytes
              + " bytes, "
              + MAX_ID_BYTES.name()
              + ".");
    }
    return id;
  }

  /**
   * Generates an id of 32 hex digits. It begins with the time, so that new documents are stored
   * side by side.
   */
  public static String generate(Environment environment) {
    byte[] random = new byte[10];
    environment.random().nextBytes(random);
    return HexFormat.of().toHexDigits(environment.clock().millis()).substring(4)
        + HexFormat.of().formatHex(random);
  }
}
