package io.viewstream.find.answer;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.document.Partition;
import io.viewstream.find.scan.DatabaseIndexes;
import io.viewstream.find.scan.Place;
import io.viewstream.mango.plan.NamedIndex;
import io.viewstream.mango.plan.Plan;
import io.viewstream.paging.bookmarks.BookmarkCodec;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The content of a bookmark of {@code _find}. It names the indexes of its plan, so that every page
 * is read in the same order, whatever indexes are added meanwhile.
 *
 * @param plan a digest for each of the plan's indexes
 * @param place empty for the first page
 * @param page present in {@code next}, {@code previous} and {@code first}
 */
record FindBookmark(List<byte[]> plan, Optional<Place> place, Optional<Page> page) {
  /** CouchDB gives this in place of a bookmark if a query has found nothing. */
  static final String NONE = "nil";

  private static final int VERSION = 1;
  private static final int DIGEST_BYTES = 8;

  /**
   * What it takes to read a page from its bookmark alone.
   *
   * @param delivered how many results lie before the place, so that {@code limit} applies to all
   *     pages together
   */
  record Page(ObjectNode query, boolean backward, long delivered) {}

  static FindBookmark of(
      DatabaseIndexes database,
      Optional<Partition> partition,
      Plan plan,
      Optional<Place> place,
      Optional<Page> page) {
    return new FindBookmark(
        plan.indexes().stream().map(index -> digest(database, partition, index)).toList(),
        place,
        page);
  }

  /**
   * Positions mean something else in another database, partition, definition or version of the
   * collator.
   */
  private static byte[] digest(
      DatabaseIndexes database, Optional<Partition> partition, NamedIndex index) {
    String order = index.isAllDocs() ? "" : Collation.collatorVersion();
    String identity =
        String.join(
            "\0",
            database.database().keys().id()
                + partition.map(given -> ":" + UrlText.encodeSegment(given.name())).orElse(""),
            index.designId(),
            index.name(),
            index.signature(),
            order);
    return Arrays.copyOf(Digests.sha256().digest(identity.getBytes(UTF_8)), DIGEST_BYTES);
  }

  /** Returns the plan's indexes. Throws {@code invalid_bookmark} if the database lacks one. */
  List<NamedIndex> indexesIn(DatabaseIndexes database, Optional<Partition> partition) {
    return plan.stream()
        .map(
            wanted ->
                database.all().stream()
                    .filter(index -> Arrays.equals(wanted, digest(database, partition, index)))
                    .findFirst()
                    .orElseThrow(
                        () ->
                            ErrorCode.INVALID_BOOKMARK.because(
                                "The bookmark comes from another database or partition, or from an index that has been changed or deleted. Start again from the first page.")))
        .toList();
  }

  String encode() {
    ByteWriter writer = new ByteWriter(96).put(VERSION).number(plan.size());
    plan.forEach(writer::put);
    writer.flag(place.isPresent());
    place.ifPresent(point -> writer.number(point.scan()).sized(point.position()));
    writer.flag(page.isPresent());
    page.ifPresent(
        link -> writer.sized(Json.bytes(link.query)).flag(link.backward).number(link.delivered));
    return BookmarkCodec.seal(writer.toArray());
  }

  /**
   * Reads the member {@code bookmark} of a request. Bookmarks are not signed, so this checks all
   * that one says, and throws {@code invalid_bookmark} for one that it could not have written.
   */
  static Optional<FindBookmark> parse(JsonNode token) {
    if (token.isMissingNode()
        || token.isNull()
        || (token.isTextual() && Set.of("", NONE).contains(token.asText()))) {
      return Optional.empty();
    }
    try {
      return Optional.of(read(new ByteReader(BookmarkCodec.unseal(token.asText()))));
    } catch (IllegalArgumentException e) {
      throw ErrorCode.INVALID_BOOKMARK.because(
          "The bookmark is damaged, or comes from another server. Pass it exactly as it was given.");
    }
  }

  private static FindBookmark read(ByteReader reader) {
    require(reader.oneByte() == VERSION);
    int indexes = reader.count();
    require(indexes >= 1 && indexes <= Plan.MAX_SCANS);
    List<byte[]> plan = Stream.generate(() -> reader.bytes(DIGEST_BYTES)).limit(indexes).toList();
    Optional<Place> place =
        reader.flag() ? Optional.of(new Place(reader.count(), reader.sized())) : Optional.empty();
    require(place.map(point -> point.scan() < indexes).orElse(true));
    if (!reader.flag()) {
      return new FindBookmark(plan, place, Optional.empty());
    }
    JsonNode query = Json.read(reader.sized(), Json::requestTree);
    require(query.has("page_size"));
    Page page = new Page((ObjectNode) query, reader.flag(), reader.number());
    require(page.delivered >= 0 && (place.isPresent() || !page.backward));
    return new FindBookmark(plan, place, Optional.of(page));
  }

  private static void require(boolean condition) {
    if (!condition) {
      throw new IllegalArgumentException("A bookmark contradicts itself");
    }
  }
}
