package io.viewstream.ingest.replication;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;

/**
 * A validated request for a replication, with its passwords in the clear.
 *
 * @param createTarget the parameters with which to create a missing target, if that is wanted
 * @param since the source's sequence to start from, if there is no checkpoint
 */
public record ReplicationRequest(
    EndpointAddress source,
    EndpointAddress target,
    Selection selection,
    boolean continuous,
    Optional<ObjectNode> createTarget,
    Optional<JsonNode> since,
    boolean usesCheckpoints,
    Tuning tuning) {
  /** A job's record and its checkpoints hold several sequences, so those must be short. */
  public static final int MAX_SEQUENCE_CHARACTERS = 10_000;

  private static final int MAX_BYTES = 1_000_000;
  private static final int TREE_BYTES_PER_BYTE = 40;

  /**
   * Parses a request's JSON, or throws {@code document_too_large} if it has over 1,000,000 bytes.
   */
  public static ObjectNode tree(byte[] json) {
    if (json.length > MAX_BYTES) {
      throw ErrorCode.DOCUMENT_TOO_LARGE.because(
          "A replication may be described in at most " + MAX_BYTES + " bytes.");
    }
    RequestBudget.reserveTemporary((long) TREE_BYTES_PER_BYTE * json.length);
    if (Json.parse(json) instanceof ObjectNode object) {
      return object;
    }
    throw ErrorCode.BAD_REQUEST.because("Request body must be a JSON object");
  }

  /** Throws {@code bad_request}, which names the member at fault. Unknown members are ignored. */
  public static ReplicationRequest parse(ObjectNode json) {
    for (String proxy : PasswordSeal.PROXIES) {
      if (json.hasNonNull(proxy) && !"".equals(json.get(proxy).textValue())) {
        throw ErrorCode.BAD_REQUEST.because(
            "`"
                + proxy
                + "` is not supported. Give the server Java's http.proxyHost or https.proxyHost instead.");
      }
    }
    JsonNode parameters = json.path("create_target_params");
    if (json.hasNonNull("create_target_params") && !parameters.isObject()) {
      throw ErrorCode.BAD_REQUEST.because("`create_target_params` must be a JSON object.");
    }
    if (json.path("since_seq").toString().length() > MAX_SEQUENCE_CHARACTERS) {
      throw ErrorCode.BAD_REQUEST.because(
          "`since_seq` may have at most " + MAX_SEQUENCE_CHARACTERS + " characters.");
    }
    return new ReplicationRequest(
        EndpointAddress.parse("source", json.path("source")),
        EndpointAddress.parse("target", json.path("target")),
        Selection.parse(json, flag(json, "winning_revs_only", false)),
        flag(json, "continuous", false),
        flag(json, "create_target", false)
            ? Optional.of(parameters instanceof ObjectNode given ? given : Json.object())
            : Optional.empty(),
        Optional.ofNullable(json.get("since_seq")).filter(since -> !since.isNull()),
        flag(json, "use_checkpoints", true),
        Tuning.parse(json));
  }

  /** Returns a boolean member, or throws {@code bad_request} if it has another type. */
  public static boolean flag(ObjectNode json, String name, boolean fallback) {
    if (json.hasNonNull(name) && !json.get(name).isBoolean()) {
      throw ErrorCode.BAD_REQUEST.because("`" + name + "` must be a boolean.");
    }
    return json.path(name).asBoolean(fallback);
  }

  /**
   * Returns the id of the checkpoints. It covers what decides which revisions are copied, and no
   * password, so a changed password does not make a replication start over.
   */
  public String checkpointId(String storeId) {
    var identity = Json.array().add(storeId).add(selection.body()).add(selection.winnersOnly());
    selection.query().forEach(identity.addObject()::put);
    since.ifPresent(identity::add);
    for (EndpointAddress end : List.of(source, target)) {
      identity
          .add(end.name())
          .add(end instanceof EndpointAddress.Remote remote ? remote.user() : "");
    }
    return HexFormat.of().formatHex(Digests.md5().digest(identity.toString().getBytes(UTF_8)));
  }

  /** Returns the id of the job, in CouchDB's form. */
  public String jobId(String storeId) {
    return checkpointId(storeId)
        + (continuous ? "+continuous" : "")
        + (createTarget.isPresent() ? "+create_target" : "");
  }
}
