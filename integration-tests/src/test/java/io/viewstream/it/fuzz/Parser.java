package io.viewstream.it.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.Utf8;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.revision.Revision;
import io.viewstream.events.Event;
import io.viewstream.http.MultipartBody;
import io.viewstream.ingest.write.Edit;
import io.viewstream.ingest.write.EditParser;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URLEncoder;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * What is fuzzed, each with valid input to start from. A refusal is fine, and any other failure a
 * finding.
 */
enum Parser {
  /**
   * Takes a bookmark's content, and adds what would otherwise stop nearly every input at the door.
   */
  BOOKMARK(() -> Server.bookmarkContents()) {
    @Override
    void read(byte[] input) {
      if (input.length > 0) {
        int listing = input[0] & 1;
        Server.get(
            Server.LISTINGS.get(listing)
                + "?bookmark="
                + Server.seal(listing, Arrays.copyOfRange(input, 1, input.length)));
      }
    }
  },

  /** The first byte picks the route. */
  QUERY(
      texts(
          "0startkey=\"a\"&endkey=\"z\"&limit=2&skip=1&descending=false&include_docs=true&conflicts=true",
          "0keys=[\"a\",1,null]&page_size=1",
          "1reduce=false&start_key=[1,{\"a\":-0.5e3}]&startkey_docid=a&inclusive_end=false&update=lazy",
          "1group_level=1&page_size=2&key=[1,\"a\"]&group=true",
          "2since=0&limit=1&style=all_docs&filter=_doc_ids&doc_ids=[\"a\"]&seq_interval=2",
          "3rev=1-a&revs=true&open_revs=[\"1-a\"]&atts_since=[\"1-b\"]&latest=true")) {
    @Override
    void read(byte[] input) {
      String query = new String(input, ISO_8859_1);
      // A feed that is held open would stall the run.
      if (input.length > 0 && !query.contains("feed")) {
        Server.get(
            List.of(Server.LISTINGS.get(0), Server.LISTINGS.get(1), "_changes", "a")
                    .get(input[0] & 3)
                + "?"
                + URLEncoder.encode(query.substring(1), ISO_8859_1)
                    .replace("%3D", "=")
                    .replace("%26", "&"));
      }
    }
  },

  REVISION(texts("1-967a00dff5e02add41819138abb3284d", "999999999999999999-x")) {
    @Override
    void read(byte[] input) {
      Revision revision = Revision.parse(new String(input, UTF_8));
      ByteWriter stored = new ByteWriter(16);
      revision.write(stored);
      assertThat(Revision.read(new ByteReader(stored.toArray())))
          .isEqualTo(revision)
          .isEqualTo(Revision.parse(revision.toString()));
    }
  },

  /** What is accepted must be JSON, with revisions that can be named again. */
  DOCUMENT(
      texts(
          "{\"_id\":\"a\",\"_rev\":\"2-b\",\"x\": [1.5e3, \"\\u00e9\"],\"_deleted\":false,\"y\":{}}",
          "{\"_revisions\":{\"start\":999999999999999999,\"ids\":[\"b\",\"a\"]},\"_attachments\":{\"f\":{\"data\":\"aGk=\",\"revpos\":1},\"g\":{\"stub\":true}}}")) {
    @Override
    void read(byte[] input) {
      Utf8.require(input, "The document");
      Edit edit = EDITS.parse(input, Optional.empty());
      try {
        assertThat(Json.parse(edit.body()).isObject()).isTrue();
        edit.history().forEach(revision -> Revision.parse(revision.toString()));
      } catch (ApiException e) {
        throw new AssertionError("It was accepted, and cannot be read back", e);
      }
    }
  },

  MULTIPART(
      texts(
          "boundary=\"b\"\n--b\r\nContent-Type: application/json\r\n\r\n{}\r\n--b\r\n\r\nhi\r\n--b--\r\n")) {
    @Override
    void read(byte[] input) throws IOException {
      String[] parts = new String(input, ISO_8859_1).split("\n", 2);
      MultipartBody body =
          new MultipartBody(
              "multipart/related;" + parts[0],
              new ByteArrayInputStream(parts[parts.length - 1].getBytes(ISO_8859_1)));
      for (Optional<InputStream> part = body.nextPart(); part.isPresent(); part = body.nextPart()) {
        assertThat(part.get().readAllBytes().length).isLessThan(input.length);
      }
    }
  },

  EVENT(
      () ->
          Stream.of("change", "control")
              .map(
                  type ->
                      "{\"format\":1,\"type\":\"%s\",\"store\":\"s\",\"db_id\":1,\"seq\":\"%s\",\"prev\":\"%s\",\"id\":\"a\",\"deleted\":false,\"doc\":{\"a\":[1]}}"
                          .formatted(type, Sequence.ZERO, Sequence.ZERO)
                          .getBytes(UTF_8))
              .toList()) {
    @Override
    void read(byte[] input) {
      try {
        if (Event.parse(input).orElse(null) instanceof Event.Change change
            && change.document() != null) {
          assertThat(change.document()).startsWith('{').endsWith('}');
        }
      } catch (ApiException e) {
        throw new AssertionError("A worker must pass over a bad event", e);
      }
    }
  };

  private static final EditParser EDITS = new EditParser(Settings.DEFAULTS);

  @SuppressWarnings("ImmutableEnumChecker") // The suppliers have no state.
  private final Supplier<List<byte[]>> seeds;

  Parser(Supplier<List<byte[]>> seeds) {
    this.seeds = seeds;
  }

  List<byte[]> seeds() {
    return seeds.get();
  }

  abstract void read(byte[] input) throws IOException;

  private static Supplier<List<byte[]>> texts(String... texts) {
    return () -> Stream.of(texts).map(text -> text.getBytes(UTF_8)).toList();
  }
}
