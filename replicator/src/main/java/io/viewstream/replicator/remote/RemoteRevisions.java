package io.viewstream.replicator.remote;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.client.http.PeerClient.Body;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import io.viewstream.replicator.protocol.Endpoint;
import io.viewstream.replicator.protocol.Endpoint.Refusal;
import io.viewstream.replicator.protocol.Endpoint.Revisions;
import io.viewstream.replicator.protocol.SourceRevision;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Reads revisions from another server as its answer arrives, with {@code _bulk_get} or else one by
 * one.
 */
final class RemoteRevisions {
  private static final String FETCH_OPTIONS = "?revs=true&latest=true&att_encoding_info=true";

  /** In the answer to {@code _bulk_get}, each {@code {"ok": document}} is this deep. */
  private static final int BULK_GET_DEPTH = 5;

  private static final Pattern FOUND = Pattern.compile("\\{\\s*\"ok\"\\s*:");

  private final Peer peer;
  private volatile boolean usesBulkGet;

  RemoteRevisions(Peer peer, boolean usesBulkGet) {
    this.peer = peer;
    this.usesBulkGet = usesBulkGet;
  }

  /** See {@link Endpoint#fetch}. */
  void fetch(List<Revisions> wanted, Consumer<SourceRevision> found, Consumer<Refusal> unreadable) {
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
                  onUnreadable.accept(refusalOf(result, wanted.get(0).id()));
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
   * revision's. That includes a revision that is not found: a superseded one is answered with its
   * leaves, so the answer may come from a copy in a cluster that lags behind the changes feed.
   */
  private Refusal refusalOf(byte[] result, String onlyId) {
    JsonNode json = Json.parse(result);
    Refusal refusal =
        json.has("missing")
            ? new Refusal(
                peer.clean(onlyId),
                peer.clean(json.get("missing").asText()),
                ErrorCode.NOT_FOUND.label(),
                "missing")
            : peer.refusal(json.path("error"));
    if (!Set.of("illegal_docid", "bad_request").contains(refusal.error())) {
      throw ErrorCode.SERVICE_UNAVAILABLE.because(
          peer.name() + " could not read " + refusal.describe());
    }
    return refusal;
  }
}
