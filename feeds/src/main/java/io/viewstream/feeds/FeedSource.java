package io.viewstream.feeds;

import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.keys.Sequence;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * The rows of a feed: one database's changes, or the updates of all. It is for one thread at a
 * time.
 */
interface FeedSource {
  /** One row of the feed. {@code writer} appends its JSON, which saves a copy of each document. */
  record Row(Sequence sequence, Consumer<JsonBuilder> writer) {
    byte[] json() {
      JsonBuilder json = new JsonBuilder(256);
      writer.accept(json);
      return json.toArray();
    }
  }

  /** Reads the next batch, which may have no rows. */
  List<Row> next();

  /**
   * Returns the sequence that the feed has reached, which a later feed can pass as {@code since}.
   */
  Sequence position();

  /** Whether the last batch reached the end. */
  boolean isCaughtUp();

  /** Whether {@code limit} is reached. */
  boolean isFull();

  /** Returns the JSON of the answer's member {@code pending}, or empty if it has no such member. */
  Optional<String> pendingJson();

  /** Completes with true once there may be more to read. The caller may complete it first. */
  CompletableFuture<Boolean> nextChange(ChangeWatcher watcher);
}
