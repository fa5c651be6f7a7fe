package io.viewstream.ingest.replication;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.access.User;
import java.util.Set;

/** The rules for the ordinary documents of the database {@code _replicator}. */
public final class ReplicationDocuments {
  public static final String STATE = "_replication_state";

  private ReplicationDocuments() {}

  /** Whether the document says that its replication is over, so that it starts no job. */
  public static boolean hasEnded(JsonNode document) {
    return Set.of("completed", "failed").contains(document.path(STATE).asText());
  }

  /**
   * Returns the body to store, in which the secrets are sealed. A new edit that would start a job
   * must be a valid request, or else this throws {@code forbidden}, and it gets its writer as
   * {@code owner} if it has none.
   *
   * @param isNewEdit false for a deletion, and for a revision that comes by replication
   */
  public static byte[] prepare(byte[] body, boolean isNewEdit, User writer, PasswordSeal seal) {
    ObjectNode document = ReplicationRequest.tree(body);
    if (isNewEdit && !hasEnded(document)) {
      try {
        ReplicationRequest.parse(seal.open(document));
      } catch (ApiException invalid) {
        throw ErrorCode.FORBIDDEN.because(invalid.reason());
      }
      if (!document.hasNonNull("owner")) {
        document.put("owner", writer.name().orElse(null));
      }
    }
    return Json.bytes(seal.seal(document));
  }
}
