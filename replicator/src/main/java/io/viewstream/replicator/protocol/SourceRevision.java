package io.viewstream.replicator.protocol;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * One revision as its source gave it. Its JSON is passed on byte for byte, so numbers and escapes
 * keep their form.
 */
public final class SourceRevision {
  /** The source's description of one attachment. */
  public record Stub(String name, ObjectNode json) {
    public boolean isGzipped() {
      return json.path("encoding").asText().equals("gzip");
    }

    public long storedBytes() {
      return json.path(isGzipped() ? "encoded_length" : "length").asLong();
    }
  }

  /** The bytes of a member's value within the JSON. */
  private record Span(int from, int to) {}

  private static final Span ABSENT = new Span(0, 0);

  private final byte[] json;
  private String id = "";
  private String revision = "";
  private Span attachments = ABSENT;
  private Span history = ABSENT;

  private SourceRevision(byte[] json) {
    this.json = json;
  }

  /**
   * Hands a document to {@code found}, or to {@code unreadable} if its JSON is cut off, invalid or
   * over one of the parser's limits.
   */
  public static void parse(
      byte[] json, Consumer<SourceRevision> found, Consumer<Endpoint.Refusal> unreadable) {
    SourceRevision parsed = new SourceRevision(json);
    try {
      Json.read(json, parsed::readMembers);
    } catch (ApiException invalid) {
      unreadable.accept(parsed.refusal(invalid));
      return;
    }
    found.accept(parsed);
  }

  private SourceRevision readMembers(JsonParser parser) throws IOException {
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      parser.nextToken();
      switch (name) {
        case "_id" -> id = parser.getText();
        case "_rev" -> revision = parser.getText();
        case "_attachments" -> attachments = skip(parser);
        case "_revisions" -> history = skip(parser);
        default -> parser.skipChildren();
      }
    }
    return this;
  }

  private static Span skip(JsonParser parser) throws IOException {
    if (!parser.isExpectedStartObjectToken()) {
      parser.skipChildren();
      return ABSENT;
    }
    int from = (int) parser.currentTokenLocation().getByteOffset();
    parser.skipChildren();
    return new Span(from, (int) parser.currentTokenLocation().getByteOffset() + 1);
  }

  public String id() {
    return id;
  }

  public String revision() {
    return revision;
  }

  public byte[] json() {
    return json;
  }

  public Endpoint.Refusal refusal(ApiException cause) {
    return new Endpoint.Refusal(id, revision, cause.code().label(), cause.reason());
  }

  boolean hasAttachments() {
    return attachments.to - attachments.from > "{}".length();
  }

  /**
   * Prepares the revision for a target. An attachment stays a stub if one of the {@code known}
   * revisions is an ancestor that had it already.
   */
  StreamedRevision streamed(List<String> known, Function<Stub, InputStream> content) {
    if (!hasAttachments()) {
      return new StreamedRevision(this, json, List.of(), content);
    }
    long knownPosition = newestAncestorAmong(known);
    JsonNode stubs = tree(attachments);
    List<Stub> sent = new ArrayList<>();
    stubs.forEachEntry(
        (name, value) -> {
          if (value instanceof ObjectNode stub
              && stub.path("revpos").asLong(Long.MAX_VALUE) > knownPosition) {
            stub.put("follows", true).remove("stub");
            sent.add(new Stub(name, stub));
          }
        });
    byte[] announced =
        new JsonBuilder(json.length + 64)
            .raw(json, 0, attachments.from)
            .tree(stubs)
            .raw(json, attachments.to, json.length - attachments.to)
            .toArray();
    return new StreamedRevision(this, announced, sent, content);
  }

  /** Returns the ancestor's position, or -1 if there is none. */
  private long newestAncestorAmong(List<String> known) {
    JsonNode revisions = tree(history);
    long position = revisions.path("start").asLong();
    for (JsonNode hash : revisions.path("ids")) {
      if (known.contains(position + "-" + hash.asText())) {
        return position;
      }
      position--;
    }
    return -1;
  }

  private JsonNode tree(Span span) {
    return span.equals(ABSENT)
        ? Json.object()
        : Json.parse(Arrays.copyOfRange(json, span.from, span.to));
  }
}
