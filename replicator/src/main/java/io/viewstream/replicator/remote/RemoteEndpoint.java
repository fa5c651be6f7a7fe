package io.viewstream.replicator.remote;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.client.http.PeerClient;
import io.viewstream.client.http.PeerClient.Body;
import io.viewstream.client.http.RequestFailure;
import io.viewstream.client.http.ServerClient;
import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.replication.EndpointAddress;
import io.viewstream.documents.replication.Selection;
import io.viewstream.documents.replication.Tuning;
import io.viewstream.replicator.protocol.Endpoint;
import io.viewstream.replicator.protocol.SourceRevision;
import io.viewstream.replicator.protocol.StreamedRevision;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A database on a server that speaks CouchDB's replication protocol. */
public final class RemoteEndpoint implements Endpoint {
  private static final String FETCH_OPTIONS = "?revs=true&latest=true&att_encoding_info=true";

  /** In the answer to {@code _bulk_get}, each {@code {"ok": document}} is this deep. */
  private static final int BULK_GET_DEPTH = 5;

  private static final Pattern FOUND = Pattern.compile("\\{\\s*\"ok\"\\s*:");

  /** The statuses with which a server refuses a write because of what it holds. */
  private static final Set<Integer> BAD_DOCUMENT = Set.of(400, 412, 413, 414, 415);

  /** CouchDB sends nothing while its filter passes over changes, however long that takes. */
  private static final Duration FILTERED_SILENCE = Duration.ofMinutes(10);

  private final Environment environment;
  private final Peer peer;
  private final Duration timeout;
  private volatile boolean usesBulkGet;

  public RemoteEndpoint(
      Environment environment, EndpointAddress.Remote address, AllowedHosts hosts, Tuning tuning) {
    this.environment = environment;
    this.peer = new Peer(address, hosts, tuning.timeout());
    this.timeout = tuning.timeout();
    this.usesBulkGet = tuning.usesBulkGet();
  }

  /** Returns the way to the database's other routes. */
  public Peer peer() {
    return peer;
  }

  @Override
  public String name() {
    return peer.name();
  }

  @Override
  public Optional<String> instance() {
    Optional<JsonNode> info = peer.find("/");
    if (info.isPresent() && !info.get().has("update_seq")) {
      throw peer.unexpected("something other than a database's information. Check the URL");
    }
    return info.map(found -> found.path("instance_start_time").asText());
  }

  @Override
  public void create(ObjectNode parameters) {
    Map<String, String> query = new LinkedHashMap<>();
    parameters.forEachEntry((name, value) -> query.put(name, value.asText()));
    try {
      peer.json(peer.request("PUT", "/" + Peer.query(query), Optional.of(Body.json(new byte[0]))));
    } catch (ApiException failure) {
      if (failure.code() != ErrorCode.FILE_EXISTS) {
        throw failure;
      }
    }
  }

  @Override
  public Changes changes(JsonNode since, int limit, Selection selection, boolean wait) {
    Map<String, String> query = new LinkedHashMap<>(selection.query());
    query.put("style", selection.winnersOnly() ? "main_only" : "all_docs");
    query.put("since", since.isTextual() ? since.asText() : since.toString());
    query.put("limit", String.valueOf(limit));
    // Only the last sequence is used, and CouchDB is much faster if it need not work out the
    // others.
    query.put("seq_interval", String.valueOf(limit));
    if (wait) {
      query.put("feed", "longpoll");
      query.put("timeout", String.valueOf(timeout.toMillis() / 3));
    }
    Optional<Body> body =
        Optional.of(selection.body())
            .filter(json -> !json.isEmpty())
            .map(Json::bytes)
            .map(Body::json);
    JsonNode feed =
        peer.json(
            new PeerClient.Request(
                body.isPresent() ? "POST" : "GET",
                "/_changes" + Peer.query(query),
                body,
                false,
                selection.query().isEmpty() ? timeout : timeout.plus(FILTERED_SILENCE)));
    if (!feed.path("results").isArray() || !feed.hasNonNull("last_seq")) {
      throw peer.unexpected("something other than a changes feed");
    }
    List<Revisions> rows = feed.get("results").valueStream().map(Revisions::ofChange).toList();
    JsonNode pending = feed.path("pending");
    return new Changes(
        rows,
        feed.get("last_seq"),
        rows.size() >= limit || (!rows.isEmpty() && pending.asLong() > 0),
        pending.isIntegralNumber() ? OptionalLong.of(pending.asLong()) : OptionalLong.empty());
  }

  @Override
  public List<Missing> missing(List<Revisions> offered) {
    ObjectNode body = Json.object();
    offered.forEach(each -> each.revisions().forEach(body.withArrayProperty(each.id())::add));
    return peer.send("POST", "/_revs_diff", body)
        .propertyStream()
        .map(
            each ->
                new Missing(
                    new Revisions(each.getKey(), texts(each.getValue().path("missing"))),
                    texts(each.getValue().path("possible_ancestors"))))
        .toList();
  }

  private static List<String> texts(JsonNode array) {
    return array.valueStream().map(JsonNode::asText).toList();
  }

  @Override
  public void fetch(
      List<Revisions> wanted, Consumer<SourceRevision> found, Consumer<Refusal> unreadable) {
    Optional<InputStream> bulk = usesBulkGet ? openBulkGet(wanted) : Optional.empty();
    if (bulk.isPresent()) {
      split(bulk.get(), BULK_GET_DEPTH, wanted, found, unreadable);
      return;
    }
    for (Revisions document : wanted) {
      for (String revision : document.revisions()) {
        String path =
            Peer.pathOf(document.id())
                + FETCH_OPTIONS
                + "&open_revs="
                + UrlText.encodeSegment(Json.array().add(revision).toString());
        split(
            peer.open(peer.request("GET", path, Optional.empty())),
            2,
            List.of(document),
            found,
            unreadable);
      }
    }
  }

  /** Returns empty if the server does not have {@code _bulk_get}, which came with CouchDB 2. */
  private Optional<InputStream> openBulkGet(List<Revisions> wanted) {
    ObjectNode body = Json.object();
    ArrayNode docs = body.putArray("docs");
    wanted.forEach(
        each ->
            each.revisions()
                .forEach(revision -> docs.addObject().put("id", each.id()).put("rev", revision)));
    try {
      return Optional.of(
          peer.open(
              peer.request(
                  "POST", "/_bulk_get" + FETCH_OPTIONS, Optional.of(Body.json(Json.bytes(body))))));
    } catch (ApiException failure) {
      if (!Set.of(ErrorCode.BAD_REQUEST, ErrorCode.NOT_FOUND, ErrorCode.BAD_GATEWAY)
          .contains(failure.code())) {
        throw failure;
      }
      usesBulkGet = false;
      return Optional.empty();
    }
  }

  /**
   * Reads an answer's results. It throws if a document gets none, since that one would be skipped
   * unnoticed.
   */
  private void split(
      InputStream answer,
      int depth,
      List<Revisions> wanted,
      Consumer<SourceRevision> found,
      Consumer<Refusal> unreadable) {
    Set<String> unanswered =
        wanted.stream().map(Revisions::id).collect(Collectors.toCollection(HashSet::new));
    Consumer<SourceRevision> onFound = found.andThen(revision -> unanswered.remove(revision.id()));
    Consumer<Refusal> onUnreadable = unreadable.andThen(refusal -> unanswered.remove(refusal.id()));
    try (answer) {
      new ObjectSplitter(
              depth,
              Peer.MAX_JSON_BYTES,
              (result, whole) -> {
                Matcher start =
                    FOUND.matcher(new String(result, 0, Math.min(result.length, 32), ISO_8859_1));
                if (!start.lookingAt()) {
                  onUnreadable.accept(notFound(result, wanted.get(0).id()));
                } else {
                  SourceRevision.parse(
                      Arrays.copyOfRange(result, start.end(), result.length - 1),
                      onFound,
                      whole ? onUnreadable : cut -> onUnreadable.accept(tooLarge(cut)));
                }
              })
          .read(answer);
    } catch (IOException e) {
      throw peer.brokeOff(e);
    }
    if (!unanswered.isEmpty()) {
      throw peer.unexpected(
          "no result for the document `" + peer.clean(unanswered.iterator().next()) + "`");
    }
  }

  private static Refusal tooLarge(Refusal cut) {
    return new Refusal(
        cut.id(),
        cut.revision(),
        ErrorCode.DOCUMENT_TOO_LARGE.label(),
        "A document and its history may have at most " + Peer.MAX_JSON_BYTES + " bytes of JSON.");
  }

  /**
   * Reads a result that is not a document. It throws if the fault may be the server's and not the
   * revision's.
   */
  private Refusal notFound(byte[] result, String onlyId) {
    JsonNode json = Json.parse(result);
    if (json.has("missing")) {
      return new Refusal(
          onlyId, json.get("missing").asText(), ErrorCode.NOT_FOUND.label(), "missing");
    }
    Refusal refusal = refusal(json.path("error"));
    if (!Set.of("not_found", "illegal_docid", "bad_request").contains(refusal.error())) {
      throw ErrorCode.SERVICE_UNAVAILABLE.because(
          name() + " could not read a document: " + refusal.error() + ": " + refusal.reason());
    }
    return refusal;
  }

  private Refusal refusal(JsonNode row) {
    return new Refusal(
        row.path("id").asText(),
        row.path("rev").asText(),
        peer.clean(row.path("error").asText()),
        peer.clean(ServerClient.reasonOf(row)));
  }

  @Override
  public InputStream openAttachment(SourceRevision revision, SourceRevision.Stub attachment) {
    String path =
        Peer.pathOf(revision.id())
            + "/"
            + Peer.segment(attachment.name())
            + Peer.query(Map.of("rev", revision.revision()));
    return peer.open(
        new PeerClient.Request("GET", path, Optional.empty(), attachment.isGzipped(), timeout));
  }

  /**
   * One bad document makes a server refuse the whole request, so a refused batch is halved until
   * that one is alone.
   */
  @Override
  public List<Refusal> write(List<SourceRevision> revisions) {
    JsonBuilder body =
        new JsonBuilder(64 + revisions.stream().mapToInt(each -> each.json().length + 1).sum());
    String separator = "{\"new_edits\":false,\"docs\":[";
    for (SourceRevision revision : revisions) {
      body.literal(separator).raw(revision.json());
      separator = ",";
    }
    try {
      JsonNode rows =
          peer.jsonOrRefusal(
              peer.request(
                  "POST", "/_bulk_docs", Optional.of(Body.json(body.literal("]}").toArray()))));
      if (!rows.isArray()) {
        throw peer.unexpected("something other than the results of _bulk_docs");
      }
      return rows.valueStream().filter(row -> row.has("error")).map(this::refusal).toList();
    } catch (RequestFailure failure) {
      if (!isAboutTheDocument(failure)) {
        throw peer.translate(failure);
      }
      int half = revisions.size() / 2;
      return half == 0
          ? List.of(refusal(revisions.get(0), failure))
          : Stream.concat(
                  write(revisions.subList(0, half)).stream(),
                  write(revisions.subList(half, revisions.size())).stream())
              .toList();
    }
  }

  @Override
  public Optional<Refusal> write(StreamedRevision revision) {
    Body body =
        revision.sent().isEmpty()
            ? Body.json(revision.json())
            : MultipartUpload.of(revision, environment.randomUuid().toString());
    try {
      peer.jsonOrRefusal(
          peer.request(
              "PUT",
              Peer.pathOf(revision.original().id()) + "?new_edits=false",
              Optional.of(body)));
      return Optional.empty();
    } catch (RequestFailure failure) {
      if (failure.status() == 401 || failure.status() == 403) {
        // This throws if the credentials have stopped working, and not only this document is
        // forbidden.
        peer.get("/");
      } else if (!isAboutTheDocument(failure)) {
        throw peer.translate(failure);
      }
      return Optional.of(refusal(revision.original(), failure));
    }
  }

  /**
   * An error without CouchDB's JSON comes from a proxy, which judges a document only by its size.
   */
  private static boolean isAboutTheDocument(RequestFailure failure) {
    return failure.status() == 413
        || (BAD_DOCUMENT.contains(failure.status()) && !failure.error().isEmpty());
  }

  private Refusal refusal(SourceRevision revision, RequestFailure failure) {
    String error = failure.error().isEmpty() ? "status " + failure.status() : failure.error();
    return new Refusal(
        revision.id(), revision.revision(), peer.clean(error), peer.clean(failure.reason()));
  }

  @Override
  public Optional<JsonNode> read(String id) {
    return peer.find(Peer.pathOf(id));
  }

  @Override
  public void writeLocal(String id, ObjectNode body) {
    ObjectNode document = body.deepCopy().without("_rev");
    read(id).ifPresent(stored -> document.set("_rev", stored.get("_rev")));
    peer.send("PUT", Peer.pathOf(id), document);
  }

  @Override
  public void close() {
    peer.close();
  }
}
