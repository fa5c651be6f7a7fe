package io.viewstream.documents.revision;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Utf8;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A revision id, {@code position-hash}. One that arrives by replication may have any hash. */
public record Revision(long position, String hash) implements Comparable<Revision> {
  private static final int MAX_HASH_CHARACTERS = 200;
  private static final long MAX_POSITION = 999_999_999_999_999_999L;
  private static final int DIGEST_BYTES = 16;

  /** Throws {@code bad_request} for text that is no revision id. */
  public static Revision parse(String text) {
    int dash = text.indexOf('-');
    if (dash < 1
        || dash > 18
        || !text.substring(0, dash).chars().allMatch(c -> c >= '0' && c <= '9')) {
      throw ErrorCode.BAD_REQUEST.because("Invalid rev format");
    }
    return of(Long.parseLong(text, 0, dash, 10), text.substring(dash + 1));
  }

  /**
   * Returns the revision whose {@link #toString} is exactly this text, or empty if there is none.
   */
  public static Optional<Revision> ofExactText(String text) {
    try {
      return Optional.of(parse(text)).filter(revision -> revision.toString().equals(text));
    } catch (ApiException notARevision) {
      return Optional.empty();
    }
  }

  /**
   * Creates a revision from parts that a client sent, or throws {@code bad_request} if they are
   * invalid.
   */
  public static Revision of(long position, String hash) {
    if (position < 0 || position > MAX_POSITION || !Utf8.isWellFormed(hash)) {
      throw ErrorCode.BAD_REQUEST.because("Invalid rev format");
    }
    if (hash.length() > MAX_HASH_CHARACTERS) {
      throw ErrorCode.BAD_REQUEST.because(
          "A revision's hash may have at most " + MAX_HASH_CHARACTERS + " characters.");
    }
    return new Revision(position, isDigest(hash) ? hash.toLowerCase(Locale.ROOT) : hash);
  }

  /**
   * Computes the revision of an edit. It depends only on the arguments, so the same edit of the
   * same parent gets the same revision on every node.
   */
  public static Revision next(@Nullable Revision parent, boolean deleted, byte[] content) {
    MessageDigest md5 = Digests.md5();
    md5.update(
        new ByteWriter(48).flag(deleted).text(parent == null ? "" : parent.toString()).toArray());
    return new Revision(
        parent == null ? 1 : parent.position + 1, HexFormat.of().formatHex(md5.digest(content)));
  }

  public static Revision read(ByteReader reader) {
    return readHash(reader.number(), reader);
  }

  public void write(ByteWriter writer) {
    writeHash(writer.number(position));
  }

  static Revision readHash(long position, ByteReader reader) {
    boolean digest = reader.flag();
    return new Revision(
        position, digest ? HexFormat.of().formatHex(reader.bytes(DIGEST_BYTES)) : reader.text());
  }

  void writeHash(ByteWriter writer) {
    if (isDigest(hash)) {
      writer.flag(true).put(HexFormat.of().parseHex(hash));
    } else {
      writer.flag(false).text(hash);
    }
  }

  /** Returns the hash in the encoding that keys and values use. */
  public byte[] storedHash() {
    ByteWriter writer = new ByteWriter(DIGEST_BYTES + 1);
    writeHash(writer);
    return writer.toArray();
  }

  /** CouchDB's order: it compares a digest by its 16 bytes, and any other hash by its text. */
  @Override
  public int compareTo(Revision other) {
    if (position != other.position) {
      return Long.compare(position, other.position);
    }
    // Hex digits sort as the bytes that they stand for, so two digests need no decoding.
    return isDigest(hash) && isDigest(other.hash)
        ? hash.compareToIgnoreCase(other.hash)
        : Arrays.compareUnsigned(comparedHash(), other.comparedHash());
  }

  private byte[] comparedHash() {
    return isDigest(hash) ? HexFormat.of().parseHex(hash) : hash.getBytes(UTF_8);
  }

  private static boolean isDigest(String hash) {
    if (hash.length() != 2 * DIGEST_BYTES) {
      return false;
    }
    for (int i = 0; i < hash.length(); i++) {
      if (!HexFormat.isHexDigit(hash.charAt(i))) {
        return false;
      }
    }
    return true;
  }

  @Override
  public String toString() {
    return position + "-" + hash;
  }
}
