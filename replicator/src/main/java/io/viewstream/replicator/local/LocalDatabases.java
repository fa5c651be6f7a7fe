package io.viewstream.replicator.local;

import io.viewstream.documents.access.User;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.feeds.ChangeSource;
import io.viewstream.ingest.write.DatabaseWriter;
import io.viewstream.ingest.write.DocumentWriter;
import io.viewstream.ingest.write.EditParser;
import java.util.List;
import java.util.Optional;
import java.util.function.LongConsumer;

/**
 * What the local endpoints of one node share.
 *
 * @param requireRoom gets the size of what is about to be stored, and throws if the disk is too
 *     full
 */
public record LocalDatabases(
    Namespace namespace,
    ChangeSource changes,
    EditParser parser,
    DocumentWriter documents,
    DatabaseWriter databases,
    LongConsumer requireRoom) {
  /**
   * Validation functions that were written for CouchDB's {@code _replicator} let this role set a
   * job's state.
   */
  private static final String ROLE = "_replicator";

  /**
   * Opens a database with a server administrator's rights. Functions see {@code userName} as the
   * user's name.
   */
  public LocalEndpoint open(String name, Optional<String> userName) {
    return new LocalEndpoint(this, name, new User(userName, List.of(User.ADMIN_ROLE, ROLE)));
  }
}
