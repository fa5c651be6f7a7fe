package io.viewstream.documents.keys;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.bytes.Digests;
import io.viewstream.store.KeyRange;
import java.util.Arrays;

/** The keys that say how far a published view's topic has been written. */
public record ProgressKeys(Keyspace keys, String name) {
  private static final int WRITER = 0;
  private static final int PASS = 1;
  private static final int SENT = 2;
  private static final int DIGEST_BYTES = 16;

  public KeyRange all() {
    return root().range();
  }

  /** The key that holds the token of the one node that may move the progress. */
  public byte[] writer() {
    return root().key(WRITER);
  }

  /** The key that holds the progress of the latest pass over the view. */
  public byte[] pass() {
    return root().key(PASS);
  }

  /** The key that is present if the pass under way has sent a record with this id. */
  public byte[] sent(String id) {
    return root()
        .key(SENT, Arrays.copyOf(Digests.sha256().digest(id.getBytes(UTF_8)), DIGEST_BYTES));
  }

  public KeyRange allSent() {
    return root().child(SENT).range();
  }

  private Subspace root() {
    return keys.publicationProgress().child(name);
  }
}
