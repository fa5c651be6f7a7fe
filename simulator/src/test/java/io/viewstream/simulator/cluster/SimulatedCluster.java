package io.viewstream.simulator.cluster;

import com.apple.foundationdb.tuple.Tuple;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.events.Restores;
import io.viewstream.simulator.kafka.ConsumerGroup;
import io.viewstream.simulator.kafka.Topic;
import io.viewstream.simulator.kafka.ViewTopics;
import io.viewstream.simulator.runtime.Dice;
import io.viewstream.simulator.runtime.Machine;
import io.viewstream.simulator.runtime.Recovery;
import io.viewstream.simulator.runtime.Scheduler;
import io.viewstream.simulator.runtime.Trace;
import io.viewstream.simulator.store.Network;
import io.viewstream.simulator.store.SimulatedStore;
import io.viewstream.simulator.store.StoreData;
import io.viewstream.store.KeyValue;
import io.viewstream.store.Store;
import io.viewstream.store.Transaction;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.SortedMap;
import java.util.stream.Collectors;

/** One to three nodes with their store and their topic, under settings that the seed draws. */
public final class SimulatedCluster {
  static final String NAMESPACE = "s";

  /** What dead nodes have sent arrives within this time, and no new node is due after it. */
  private static final Duration LAST_ARRIVAL = Duration.ofMillis(2001);

  final Scheduler scheduler;
  final SharedFunctions functions;
  final Settings settings;
  final Duration storeLatency;
  final Duration checkInterval;
  final StoreData data;
  final Topic topic;
  final ConsumerGroup group;
  final Disruptions disruptions;

  /** Every node that was ever started, dead or alive. */
  final List<SimulatedNode> nodes = new ArrayList<>();

  private final Namespace operator;
  private final ViewTopics viewTopics = new ViewTopics();

  /** How many restores and power failures are keeping all nodes down. */
  private int stops;

  /**
   * Creates the store, which is at the first feature level for a quarter of the seeds, and starts
   * the nodes.
   */
  public SimulatedCluster(Scheduler scheduler, SharedFunctions functions, Settings settings) {
    Dice dice = scheduler.dice();
    this.scheduler = scheduler;
    this.functions = functions;
    this.settings = settings;
    functions.useIn(scheduler);
    storeLatency = Duration.ofNanos(dice.oneOf(20_000, 200_000, 2_000_000));
    checkInterval = Duration.ofMillis(dice.oneOf(200, 500, 1000));
    data = new StoreData(scheduler::now, this::traceCommit);
    topic = new Topic(settings.get(Namespace.LANES));
    group = new ConsumerGroup(scheduler, topic);
    disruptions = new Disruptions(this);
    Store store = new SimulatedStore(data, new Network() {});
    if (dice.chance(0.25)) {
      try (Transaction transaction = store.begin()) {
        new StoreMetadata(
                "0".repeat(32),
                settings.get(Namespace.LANES),
                1,
                Collation.collatorVersion(),
                FeatureLevel.FIRST)
            .save(transaction, new Keyspace(NAMESPACE));
        transaction.commit();
      }
    }
    operator =
        Namespace.open(
            store,
            NAMESPACE,
            settings,
            new SimpleMeterRegistry(),
            new Machine("operator", scheduler));
    for (int count = dice.oneOf(1, 2, 2, 2, 3); count > 0; count--) {
      addNode();
    }
  }

  /**
   * Returns the namespace as an operator's command opens it. Its calls take no time and meet no
   * fault.
   */
  public Namespace namespace() {
    return operator;
  }

  public ViewTopics viewTopics() {
    return viewTopics;
  }

  public Settings settings() {
    return settings;
  }

  public List<KeyValue> allKeys() {
    return data.all();
  }

  public Topic topic() {
    return topic;
  }

  /**
   * Kills every node, puts a backup in place of the store, runs {@code adopt} so many times, and
   * starts new nodes. The topic stays as it is.
   */
  public void restore(List<KeyValue> backup, int adoptions) {
    killAll();
    scheduler.sleep(LAST_ARRIVAL);
    operator
        .transactor()
        .run(
            transaction -> {
              transaction.clear(operator.keys().all());
              backup.forEach(row -> transaction.set(row.key(), row.value()));
            });
    for (int i = 0; i < adoptions; i++) {
      Restores.adopt(operator);
    }
    startAgain();
  }

  /**
   * Kills every node, and loses the commits that are not synced, as a power failure does to the
   * embedded store.
   */
  void cutPower() {
    killAll();
    scheduler.after(
        LAST_ARRIVAL,
        () -> {
          if (data.loseUnsynced()) {
            scheduler.trace().count(Recovery.UNSYNCED_COMMITS_LOST);
          }
          startAgain();
        });
  }

  private void killAll() {
    stops++;
    nodes.forEach(node -> node.machine.kill());
    group.checkSessions();
  }

  private void startAgain() {
    stops--;
    for (int count = scheduler.dice().between(1, 2); count > 0; count--) {
      addNode();
    }
  }

  void addNode() {
    if (stops == 0) {
      nodes.add(new SimulatedNode("node" + (nodes.size() + 1), this));
    }
  }

  /** Adds what the nodes' meters have counted to the trace. */
  public void countRecoveries() {
    for (Recovery path : Recovery.values()) {
      long times = nodes.stream().mapToLong(node -> path.countIn(node.meters)).sum();
      if (times > 0) {
        scheduler.trace().count(path, times);
      }
    }
  }

  private void traceCommit(SortedMap<byte[], byte[]> changes) {
    Trace trace = scheduler.trace();
    changes.forEach(
        (key, value) -> {
          trace.mix(key);
          trace.mix(value == null ? new byte[0] : value);
        });
    trace.describe(
        () ->
            changes.entrySet().stream()
                .map(change -> (change.getValue() == null ? "-" : "+") + describe(change.getKey()))
                .collect(Collectors.joining(" ", "commits ", "")));
  }

  /** Returns a key as the numbers and texts that it begins with, and the rest in hex. */
  public static String describe(byte[] key) {
    for (int length = key.length; length > 0; length--) {
      try {
        Tuple start = Tuple.fromBytes(key, 0, length);
        if (start.stream()
            .allMatch(element -> element instanceof Long || element instanceof String)) {
          return start.popFront().toString().replace(" ", "")
              + HexFormat.of().formatHex(key, length, key.length);
        }
      } catch (RuntimeException notATuple) {
        // A shorter part of the key may be one.
      }
    }
    return HexFormat.of().formatHex(key);
  }
}
