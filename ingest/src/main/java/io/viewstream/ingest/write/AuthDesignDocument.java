package io.viewstream.ingest.write;

import io.viewstream.common.json.Json;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.events.EventOrigin;
import io.viewstream.events.Outbox;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.store.Transaction;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/**
 * The design document {@code _users/_design/_auth}, which CouchDB's clients expect to find. This
 * server does not depend on it, because it enforces the rules for user records in Java before any
 * function runs. The document's function must still state those rules in full: replication can copy
 * it to a CouchDB server, where it may replace that server's own.
 */
final class AuthDesignDocument {
  private static final String ID = "_design/_auth";

  private static final String VALIDATOR =
      """
      function (doc, old, user, security) {
        function demand(condition, reason) {
          if (!condition) throw {forbidden: reason};
        }
        function within(list) {
          return function (item) { return (list || []).indexOf(item) >= 0; };
        }
        var prefix = 'org.couchdb.user:';
        var isServerAdmin = within(user.roles)('_admin');
        var isOwner = user.name !== null && doc._id === prefix + user.name;
        if (doc._deleted) {
          demand(isServerAdmin || isOwner, 'Only a server administrator may delete another user.');
          return;
        }
        demand(doc.type === 'user', '`type` must be "user".');
        demand(typeof doc.name === 'string' && /^[^_:][^:]*$/.test(doc.name),
          '`name` must be a string that has no colon and does not begin with an underscore.');
        demand(doc._id === prefix + doc.name, 'The id must be ' + prefix + ' followed by `name`.');
        demand(Array.isArray(doc.roles) && doc.roles.every(function (role) {
          return typeof role === 'string' && (role.charAt(0) !== '_' || role === '_metrics');
        }), '`roles` must be an array of strings that do not begin with an underscore, except for _metrics.');

        demand(isServerAdmin || !within(doc.roles)('_metrics') || (isOwner && old && within(old.roles)('_metrics')),
          'Only a server administrator may give the role _metrics, or change another user who has it.');
        var admins = (security && security.admins) || {};
        if (isServerAdmin || within(admins.names)(user.name) || user.roles.some(within(admins.roles))) {
          return;
        }
        var exists = old && !old._deleted;
        var rolesBefore = (exists && old.roles) || [];
        demand(isOwner || !exists, 'You may only update your own user document.');
        demand(doc.roles.every(within(rolesBefore)) && rolesBefore.every(within(doc.roles)),
          'Only an administrator may set roles.');
      }
      """;

  private AuthDesignDocument() {}

  /** Writes the document unless it has a revision already, even one that deletes it. */
  static void addIfAbsent(
      Transaction transaction, Namespace namespace, Database users, Instant now) {
    Optional<DocumentRecord> stored =
        new DocumentReader(transaction, users.keys()).includingPurged().record(ID);
    if (stored.isPresent() && !stored.get().isPurged()) {
      return;
    }
    byte[] body =
        Json.bytes(
            Json.object().put("language", "javascript").put("validate_doc_update", VALIDATOR));
    PendingDocument document = new PendingDocument(ID, stored, users.revisionsLimit());
    document.apply(new Edit(ID, List.of(), false, body, List.of()), EditMode.NEW_EDITS);
    Outbox.with(
        transaction,
        namespace,
        outbox -> {
          new DocumentMutations(
                  transaction, outbox, namespace, IndexKinds.of(), users, EventOrigin.NONE, now)
              .write(List.of(document));
          return document;
        });
  }
}
