package io.viewstream.it.rig;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.access.AccessControl;
import io.viewstream.administration.settings.LiveSettings;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.feeds.ChangeFeeds;
import io.viewstream.find.routes.FindRoutes;
import io.viewstream.find.routes.IndexEditRoutes;
import io.viewstream.functions.FunctionRoutes;
import io.viewstream.http.Route;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.indexer.lanes.Lane;
import io.viewstream.indexer.worker.Indexer;
import io.viewstream.indexer.worker.InlineUpdater;
import io.viewstream.ingest.routes.WriteRoutes;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.javascript.Sandbox;
import io.viewstream.mango.index.MangoKind;
import io.viewstream.query.routes.ReadRoutes;
import io.viewstream.relay.Relay;
import io.viewstream.republish.Republisher;
import io.viewstream.republish.TopicRoutes;
import io.viewstream.republish.TopicTasks;
import io.viewstream.server.http.HttpServer;
import io.viewstream.store.FaultyStore;
import io.viewstream.store.Store;
import io.viewstream.store.TestStore;
import io.viewstream.store.Transaction;
import io.viewstream.upgrade.Migrations;
import io.viewstream.views.ViewKind;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * The whole product in this JVM, on the engine that the run tests, with a {@link MemoryTopic} in
 * place of Kafka. Tests decide which worker holds which lane, and what becomes of each event.
 */
public final class Rig implements AutoCloseable {
  public static final int LANES = 4;

  private static final Duration TICK = Duration.ofMillis(50);

  private final Deque<AutoCloseable> parts = new ArrayDeque<>();
  private final MeterRegistry meters = new SimpleMeterRegistry();
  private final MemoryTopic topic;
  private final Republisher republisher;
  private final Settings settings;
  private final FaultyStore store;
  private final Namespace namespace;
  private final Sandbox sandbox;
  private final IndexKinds kinds;
  private final Client client;
  private final List<Route> routes = new ArrayList<>();

  /** With one worker on every lane, and no faults. */
  public static Rig start() {
    Rig rig = new Rig(Settings.DEFAULTS, 0, 0);
    rig.addWorker(0, 1, 2, 3);
    return rig;
  }

  /** With no worker yet. */
  public Rig(Settings given, long seed, double faultRate) {
    this(given, seed, faultRate, (transaction, namespaceName) -> {});
  }

  /** {@code restore} fills the namespace before anything opens it. */
  public Rig(
      Settings given, long seed, double faultRate, BiConsumer<Transaction, Subspace> restore) {
    this(TestStore.open(), new MemoryTopic(), given, seed, faultRate, restore);
  }

  /** With no worker yet, on a store that the test has opened. Closing the rig closes the store. */
  public Rig(Store store, String namespaceName) {
    this(store, namespaceName, Settings.DEFAULTS);
  }

  public Rig(Store store, String namespaceName, Settings given) {
    this(store, namespaceName, given, new MemoryTopic());
  }

  /** As {@link #Rig(Store, String)}, with the topic that an earlier rig has left. */
  public Rig(Store store, String namespaceName, Settings given, MemoryTopic topic) {
    this(TestStore.of(store, namespaceName), topic, given, 0, 0, (transaction, root) -> {});
  }

  private Rig(
      TestStore engine,
      MemoryTopic topic,
      Settings given,
      long seed,
      double faultRate,
      BiConsumer<Transaction, Subspace> restore) {
    // Unless a test asks for it, no query updates an index, which would hide a broken topic path.
    int inlineDocuments =
        given.has(InlineUpdater.MAX_DOCUMENTS) ? given.get(InlineUpdater.MAX_DOCUMENTS) : 0;
    settings =
        given
            .with(Namespace.LANES, given.has(Namespace.LANES) ? given.get(Namespace.LANES) : LANES)
            .with(InlineUpdater.MAX_DOCUMENTS, inlineDocuments);
    this.topic = topic;
    keep(engine);
    try (Transaction transaction = engine.store().begin()) {
      restore.accept(transaction, new Subspace(new Keyspace(engine.namespace()).all().begin()));
      transaction.commit();
    }
    store = new FaultyStore(engine.store(), seed, faultRate);
    namespace = Namespace.open(store, engine.namespace(), settings, meters);
    sandbox = keep(new Sandbox(settings));
    kinds =
        IndexKinds.of(
            new ViewKind(sandbox, meters), new MangoKind(namespace.environment(), meters));
    republisher = new Republisher(namespace, () -> topic.openRecords(namespace.lanes()));
    republisher.checkRestore();
    keep(new Relay(namespace, topic, false, settings, meters));
    routes.addAll(WriteRoutes.all(namespace, sandbox, kinds, settings, Clock.systemUTC(), meters));
    InlineUpdater inline = new InlineUpdater(namespace, kinds, settings, meters);
    routes.addAll(
        ReadRoutes.all(
            namespace,
            sandbox,
            inline::update,
            settings,
            Clock.systemUTC(),
            () -> TopicTasks.list(namespace)));
    routes.addAll(new TopicRoutes(namespace).routes());
    routes.addAll(new FindRoutes(namespace, inline::update, settings).routes());
    routes.addAll(new IndexEditRoutes(namespace, sandbox, kinds, settings, meters).routes());
    FunctionRoutes functions = new FunctionRoutes(namespace, sandbox, settings);
    routes.addAll(functions.reads(inline::update));
    routes.addAll(functions.writes(kinds, meters));
    ChangeFeeds feeds = keep(new ChangeFeeds(namespace, sandbox, meters));
    routes.addAll(feeds.routes());
    routes.addAll(feeds.viewRoutes(inline::update, settings));
    client = serve(routes);
  }

  /** Starts a server with only these routes. */
  public Client serve(List<Route> routes) {
    try {
      ServerSocketChannel socket =
          ServerSocketChannel.open()
              .bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
      keep(
          new HttpServer(
              socket,
              routes,
              new AccessControl(
                  namespace, new LiveSettings(namespace, settings), Clock.systemUTC()),
              settings,
              meters));
      return Client.of("http://127.0.0.1:" + socket.socket().getLocalPort());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** A worker that gets the events of its lanes from now on. */
  public final class RigWorker implements AutoCloseable {
    private final Indexer indexer = new Indexer(namespace, kinds, settings, topic, TICK, meters);
    private final PeriodicTask migrations =
        new Migrations(namespace, Clock.systemUTC())
            .runInBackground(() -> indexer.lanes().holds(0), TICK);
    private final PeriodicTask republishing =
        republisher.runInBackground(() -> indexer.lanes().holds(0), TICK);
    private final List<Runnable> subscriptions = new ArrayList<>();

    private void take(int number) {
      Lane lane = indexer.lanes().take(number);
      Consumer<byte[]> reader = value -> indexer.lanes().parse(value).ifPresent(lane::accept);
      topic.readers(number).add(reader);
      subscriptions.add(() -> topic.readers(number).remove(reader));
    }

    @Override
    public void close() {
      subscriptions.forEach(Runnable::run);
      migrations.close();
      republishing.close();
      indexer.close();
    }
  }

  /** The gate of a server that has no administrator. */
  public static AccessControl openAccessControl(Namespace namespace) {
    return new AccessControl(
        namespace, new LiveSettings(namespace, Settings.DEFAULTS), Clock.systemUTC());
  }

  public RigWorker addWorker(int... lanes) {
    RigWorker worker = keep(new RigWorker());
    IntStream.of(lanes).forEach(worker::take);
    return worker;
  }

  /** The routes of the two roles, for another server on the same store. */
  public List<Route> routes() {
    return routes;
  }

  public Client client() {
    return client;
  }

  public MemoryTopic topic() {
    return topic;
  }

  public Store store() {
    return store;
  }

  public Namespace namespace() {
    return namespace;
  }

  public IndexKinds kinds() {
    return kinds;
  }

  public Sandbox sandbox() {
    return sandbox;
  }

  public DatabaseKeys keys(Db db) {
    return new DatabaseReference(db.name()).resolve(namespace).keys();
  }

  public void stopFaults() {
    store.stopFaults();
  }

  /** The sum of the counters with this name and these tags. */
  public double count(String name, String... tags) {
    return meters.get(name).tags(tags).counters().stream().mapToDouble(Counter::count).sum();
  }

  private <T extends AutoCloseable> T keep(T part) {
    parts.push(part);
    return part;
  }

  @Override
  public void close() {
    while (!parts.isEmpty()) {
      try {
        parts.pop().close();
      } catch (Exception e) {
        throw new IllegalStateException(e);
      }
    }
  }
}
