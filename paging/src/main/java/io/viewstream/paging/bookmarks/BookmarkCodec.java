package io.viewstream.paging.bookmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.request.ScanRange;
import io.viewstream.paging.scan.Listing;
import io.viewstream.store.KeyRange;
import java.nio.ByteBuffer;
import java.time.Clock;
import java.util.Arrays;
import java.util.Base64;
import java.util.Optional;
import java.util.zip.CRC32;

/**
 * Turns bookmarks into URL-safe tokens, and back. A token has these parts, in Base64: a format
 * version, digests of the listing's identity and signature, the name of its sort order, the
 * bookmark or a reference to it in the {@link BookmarkStore}, and a CRC-32. Tokens are neither
 * secret nor signed, so decoding checks everything that they say.
 */
public final class BookmarkCodec {
  public static final Setting<Integer> HOURLY_STORED_BYTES =
      Setting.integer(
          "request_limits",
          "stored_bookmark_bytes_per_hour",
          100_000_000,
          1,
          Integer.MAX_VALUE,
          "How many bytes of long bookmarks one view or listing may store in an hour.");

  /**
   * Tokens of this version do not name their sort order. Nodes of the first release read no other
   * version, so it is written until the store has the second feature level.
   */
  private static final int FIRST_VERSION = 1;

  private static final int VERSION = 2;

  /**
   * The version of the first release's collator. A token of the first version is taken to be sorted
   * by it.
   */
  private static final String FIRST_COLLATOR = "153.136.0.0";

  private static final int DIGEST_BYTES = 6;

  /**
   * A longer bookmark goes to the store. With a token's other parts this is at most 1,350 bytes,
   * which are 1,800 characters in Base64.
   */
  private static final int MAX_INLINE_BYTES = 1300;

  private final Namespace namespace;
  private final BookmarkStore stored;

  public BookmarkCodec(Namespace namespace, Settings settings, Clock clock) {
    this.namespace = namespace;
    stored = new BookmarkStore(namespace, settings, clock);
  }

  public String encode(Listing listing, Bookmark bookmark) {
    ByteWriter content = new ByteWriter(128);
    bookmark.write(content);
    boolean namesOrder = namespace.hasLevel(FeatureLevel.SECOND);
    ByteWriter token =
        new ByteWriter(128)
            .put(namesOrder ? VERSION : FIRST_VERSION)
            .put(digest(listing.identity()))
            .put(digest(listing.signature()));
    if (namesOrder) {
      token.text(orderOf(listing, Collation.collatorVersion()));
    }
    if (content.size() <= MAX_INLINE_BYTES) {
      token.flag(false).put(content.toArray());
    } else {
      stored.put(listing.identity(), content.toArray(), token.flag(true));
    }
    return seal(token.toArray());
  }

  /**
   * Throws {@code bad_request} for a token that is damaged or expired, that belongs to another
   * listing, or that was made under another definition or sort order.
   */
  public Bookmark decode(Listing listing, String token) {
    try {
      ByteReader reader = new ByteReader(unseal(token));
      int version = reader.oneByte();
      require(
          version == FIRST_VERSION || version == VERSION,
          "The bookmark comes from a later release.");
      require(
          Arrays.equals(reader.bytes(DIGEST_BYTES), digest(listing.identity())),
          "The bookmark belongs to another database or view, or to another partition.");
      require(
          Arrays.equals(reader.bytes(DIGEST_BYTES), digest(listing.signature())),
          "The view's definition has changed since the bookmark was made. Start again from the first page.");
      String order = version == FIRST_VERSION ? orderOf(listing, FIRST_COLLATOR) : reader.text();
      require(
          order.equals(orderOf(listing, Collation.collatorVersion())),
          "The bookmark was made under another collation, or another version of it. Start again from the first page.");
      Bookmark bookmark =
          Bookmark.read(reader.flag() ? new ByteReader(stored.get(reader)) : reader);
      boolean hasReduce = listing.keyOrder() instanceof KeyOrder.ByKey view && view.hasReduce();
      require(
          hasReduce || bookmark.scan().query().groupLevel().isEmpty(), "The bookmark is damaged.");
      require(staysWithin(listing.keyOrder(), bookmark.scan().query()), "The bookmark is damaged.");
      return bookmark;
    } catch (IllegalArgumentException e) {
      throw ErrorCode.BAD_REQUEST.because(
          "The bookmark is damaged. Pass it exactly as it was given, without quotes.");
    }
  }

  /**
   * Whether a query may be answered by a listing that is a view's previous definition. A bookmark
   * must have come from that very definition, and from a query that accepted it.
   */
  public boolean acceptsPrevious(Listing previous, QueryArguments arguments) {
    Optional<String> token = arguments.text("bookmark");
    try {
      return token.isPresent()
          ? decode(previous, token.get()).scan().query().has(Query.Option.PREVIOUS)
          : arguments.update().equals("previous");
    } catch (ApiException fromAnotherDefinition) {
      return false;
    }
  }

  /**
   * Whether a query reaches only the listing's rows, as every parsed query does. A bookmark of
   * {@code _design_docs} or of a partition could otherwise list and count other documents.
   */
  private static boolean staysWithin(KeyOrder order, Query query) {
    if (order.equals(new KeyOrder.ById(""))) {
      return true;
    }
    KeyRange all = order.positions();
    if (order instanceof KeyOrder.ById byId && Scan.of(query).isKeyed()) {
      return query.ranges().stream()
          .allMatch(
              listed ->
                  listed.isKeyed() && Json.parse(listed.key()).asText().startsWith(byId.prefix()));
    }
    return query.ranges().stream()
        .map(ScanRange::range)
        .allMatch(range -> range.before(all.begin()).isEmpty() && range.from(all.end()).isEmpty());
  }

  private static String orderOf(Listing listing, String collatorVersion) {
    return listing.keyOrder() instanceof KeyOrder.ByKey view
        ? view.collation().nameUnder(collatorVersion)
        : "id";
  }

  /** Returns a URL-safe token that has the content and its checksum. */
  public static String seal(byte[] content) {
    CRC32 checksum = new CRC32();
    checksum.update(content);
    byte[] sealed =
        ByteBuffer.allocate(content.length + Integer.BYTES)
            .put(content)
            .putInt((int) checksum.getValue())
            .array();
    return Base64.getUrlEncoder().withoutPadding().encodeToString(sealed);
  }

  /** Returns the content of a token. Throws {@link IllegalArgumentException} if it is damaged. */
  public static byte[] unseal(String token) {
    byte[] sealed = Base64.getUrlDecoder().decode(token);
    byte[] content = Arrays.copyOf(sealed, Math.max(0, sealed.length - Integer.BYTES));
    if (!seal(content).equals(token)) {
      throw new IllegalArgumentException("Wrong checksum");
    }
    return content;
  }

  private static byte[] digest(String text) {
    return Arrays.copyOf(Digests.sha256().digest(text.getBytes(UTF_8)), DIGEST_BYTES);
  }

  private static void require(boolean condition, String reason) {
    if (!condition) {
      throw ErrorCode.BAD_REQUEST.because(reason);
    }
  }
}
