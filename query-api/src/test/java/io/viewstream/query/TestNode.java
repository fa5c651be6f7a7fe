package io.viewstream.query;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.indexer.lanes.Lane;
import io.viewstream.indexer.worker.Indexer;
import io.viewstream.indexer.worker.InlineUpdater;
import io.viewstream.ingest.write.TestDatabases;
import io.viewstream.javascript.Sandbox;
import io.viewstream.query.freshness.IndexReaders;
import io.viewstream.query.freshness.IndexUpdater;
import io.viewstream.query.views.ViewQuery;
import io.viewstream.relay.OutboxBatch;
import io.viewstream.views.ViewKind;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;

/**
 * The query role on a test store, without HTTP or Kafka. Writes take the real write path, and their
 * events go from the outbox straight to a real indexer, for the lanes that the test has given it.
 */
public final class TestNode implements AutoCloseable {
  public static final int LANES = 4;

  private final Settings settings;
  private final Sandbox sandbox;
  private final TestDatabases databases;
  private final Indexer indexer;
  private final Map<Integer, Lane> lanes = new HashMap<>();
  private boolean relaying = true;
  private int created;

  /** Starts a node that indexes no lane yet. */
  public TestNode(Settings given) {
    // A small build would also write the lanes that the test has not given to the indexer.
    settings = given.with(Namespace.LANES, LANES).with(InlineUpdater.MAX_BUILT_DOCUMENTS, 0);
    sandbox = new Sandbox(settings);
    MeterRegistry meters = new SimpleMeterRegistry();
    databases =
        new TestDatabases(settings, namespace -> IndexKinds.of(new ViewKind(sandbox, meters)));
    indexer =
        new Indexer(
            namespace(),
            databases.kinds(),
            settings,
            (lane, parser) -> {
              throw new UnsupportedOperationException("There is no topic to replay.");
            },
            Duration.ofMillis(50),
            databases.meters());
  }

  public TestNode indexAllLanes() {
    return indexLanes(IntStream.range(0, LANES).toArray());
  }

  public synchronized TestNode indexLanes(int... numbers) {
    IntStream.of(numbers).forEach(number -> lanes.put(number, indexer.lanes().take(number)));
    return this;
  }

  public TestDb createDb() {
    return new TestDb(this, databases.createDatabase("db" + created++));
  }

  /** While the relay is off, events stay in the outbox, as they do while Kafka is down. */
  public synchronized void setRelaying(boolean on) {
    relaying = on;
    relay();
  }

  synchronized void relay() {
    if (!relaying) {
      return;
    }
    List<List<OutboxBatch.Message>> records = databases.drainOutbox();
    lanes.forEach(
        (number, lane) ->
            records.get(number).stream()
                .map(OutboxBatch.Message::value)
                .filter(Objects::nonNull)
                .forEach(value -> indexer.lanes().parse(value).ifPresent(lane::accept)));
  }

  /** Ends the worker, with its refreshers. */
  public void stopIndexing() {
    setRelaying(false);
    indexer.close();
  }

  public ViewQuery.Factory views() {
    return views((transaction, generation, behind) -> false);
  }

  public ViewQuery.Factory views(IndexUpdater updater) {
    return new ViewQuery.Factory(namespace(), indexReaders(updater), sandbox);
  }

  public IndexReaders indexReaders(IndexUpdater updater) {
    return new IndexReaders(namespace(), updater, settings);
  }

  public BucketSizes bucketSizes() {
    return BucketSizes.from(settings);
  }

  public Sandbox sandbox() {
    return sandbox;
  }

  public Namespace namespace() {
    return databases.namespace();
  }

  public TestDatabases databases() {
    return databases;
  }

  @Override
  public void close() {
    indexer.close();
    databases.close();
    sandbox.close();
  }
}
