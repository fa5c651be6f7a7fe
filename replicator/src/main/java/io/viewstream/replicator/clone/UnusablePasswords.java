package io.viewstream.replicator.clone;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.client.http.ServerClient;
import io.viewstream.documents.document.Database;
import io.viewstream.replicator.protocol.Retries;
import io.viewstream.replicator.remote.Peer;
import java.util.Map;

/** Names the copied users whose passwords are hashed in a way that this server cannot check. */
final class UnusablePasswords {
  private static final int USERS_PER_REQUEST = 100;

  private final Peer users;
  private final Retries retries;
  private final ServerClone.Report report;
  private String since = "0";

  UnusablePasswords(Peer users, Retries retries, ServerClone.Report report) {
    this.users = users;
    this.retries = retries;
    this.report = report;
  }

  /** Looks at the records that have changed since the last call, and at all in the first. */
  void reportNew() {
    JsonNode feed;
    do {
      String query =
          Peer.query(
              Map.of(
                  "since",
                  since,
                  "include_docs",
                  "true",
                  "limit",
                  String.valueOf(USERS_PER_REQUEST)));
      feed = retries.call(() -> users.get("/_changes" + query));
      for (JsonNode row : feed.path("results")) {
        if (!row.path("deleted").asBoolean() && hasOtherScheme(row.path("doc"))) {
          report.leftOut(
              Database.USERS
                  + ": the password of "
                  + ServerClient.printable(row.path("id").asText())
                  + ", whose scheme is not pbkdf2. The user cannot sign in until it is set again.");
        }
      }
      since = feed.path("last_seq").asText();
    } while (feed.path("results").size() == USERS_PER_REQUEST);
  }

  /** The oldest records have a {@code password_sha} and name no scheme. */
  private static boolean hasOtherScheme(JsonNode record) {
    return (record.has("password_scheme") || record.has("password_sha"))
        && !record.path("password_scheme").asText().equals("pbkdf2");
  }
}
