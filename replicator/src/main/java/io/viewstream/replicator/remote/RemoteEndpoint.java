package io.viewstream.replicator.remote;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.client.http.PeerClient;
import io.viewstream.client.http.PeerClient.Body;
import io.viewstream.client.http.RequestFailure;
import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.ingest.replication.EndpointAddress;
import io.viewstream.ingest.replication.ReplicationRequest;
import io.viewstream.ingest.replication.Selection;
import io.viewstream.ingest.replication.Tuning;
import io.viewstream.replicator.protocol.Endpoint;
import io.viewstream.replicator.protocol.Retries;
import io.viewstream.replicator.protocol.SourceRevision;
import io.viewstream.replicator.protocol.StreamedRevision;
import java.io.InputStream;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** A database on a server that speaks CouchDB's replication protocol. */
public final class RemoteEndpoint implements Endpoint {
  /** The statuses with which a server refuses a write because of what it holds. */
  private static final Set<Integer> BAD_DOCUMENT = Set.of(400, 412, 413, 414, 415);

  /** CouchDB sends nothing while its filter passes over changes, however long that takes. */
  private static final Duration FILTERED_SILENCE = Duration.ofMinutes(10);

  /**
   * This keeps a continuous replication from flooding a server that ends its feeds without waiting.
   */
  private static final Duration PAUSE_AFTER_EMPTY_FEED = Duration.ofMillis(250);

  private final Environment environment;
  private final Peer peer;
  private final Duration timeout;
  private final RemoteRevisions reader;

  public RemoteEndpoint(
      Environment environment, EndpointAddress.Remote address, AllowedHosts hosts, Tuning tuning) {
    this.environment = environment;
    this.peer = new Peer(address, hosts, tuning.timeout());
    this.timeout = tuning.timeout();
    this.reader = new RemoteRevisions(peer, tuning.usesBulkGet());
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
    if (feed.get("last_seq").toString().length() > ReplicationRequest.MAX_SEQUENCE_CHARACTERS) {
      throw peer.unexpected(
          "a sequence of more than " + ReplicationRequest.MAX_SEQUENCE_CHARACTERS + " characters");
    }
    List<Revisions> rows = feed.get("results").valueStream().map(Revisions::ofChange).toList();
    if (wait && rows.isEmpty()) {
      Retries.pause(environment, PAUSE_AFTER_EMPTY_FEED);
    }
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
    reader.fetch(wanted, found, unreadable);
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
      return rows.valueStream().filter(row -> row.has("error")).map(peer::refusal).toList();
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
