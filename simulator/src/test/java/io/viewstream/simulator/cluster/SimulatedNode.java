package io.viewstream.simulator.cluster;

import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.config.MeterFilter;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.access.AccessControl;
import io.viewstream.administration.routes.Administration;
import io.viewstream.administration.settings.LiveSettings;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.feeds.ChangeFeeds;
import io.viewstream.find.routes.FindRoutes;
import io.viewstream.find.routes.IndexEditRoutes;
import io.viewstream.functions.FunctionRoutes;
import io.viewstream.http.Route;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.indexer.lanes.AssignedLanes;
import io.viewstream.indexer.worker.Indexer;
import io.viewstream.indexer.worker.InlineUpdater;
import io.viewstream.ingest.routes.WriteRoutes;
import io.viewstream.ingest.write.TombstoneExpiry;
import io.viewstream.javascript.Sandbox;
import io.viewstream.mango.index.MangoKind;
import io.viewstream.monitoring.RunningRequests;
import io.viewstream.monitoring.errors.ViewErrors;
import io.viewstream.publish.PublicationRoutes;
import io.viewstream.publish.PublishedViews;
import io.viewstream.query.routes.ReadRoutes;
import io.viewstream.relay.Relay;
import io.viewstream.replicator.jobs.Replicator;
import io.viewstream.republish.Republisher;
import io.viewstream.republish.TopicRoutes;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.http.Dispatcher;
import io.viewstream.simulator.kafka.KafkaClient;
import io.viewstream.simulator.runtime.Machine;
import io.viewstream.simulator.store.FaultyNetwork;
import io.viewstream.simulator.store.SimulatedStore;
import io.viewstream.store.Store;
import io.viewstream.store.StoreException;
import io.viewstream.upgrade.Migrations;
import io.viewstream.views.ViewKind;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/** One process with all roles. It is wired as {@code Node} wires a server on a shared store. */
final class SimulatedNode {
  private static final Duration ONE_SECOND = Duration.ofSeconds(1);

  final Machine machine;
  final FaultyNetwork network;
  final KafkaClient kafka;
  final MeterRegistry meters = new SimpleMeterRegistry();
  private final SimulatedCluster cluster;
  private Optional<Dispatcher> dispatcher = Optional.empty();

  SimulatedNode(String name, SimulatedCluster cluster) {
    this.cluster = cluster;
    this.machine = new Machine(name, cluster.scheduler);
    this.network =
        new FaultyNetwork(machine, cluster.storeLatency, () -> cluster.disruptions.atStepOf(this));
    this.kafka = new KafkaClient(machine, cluster.topic);
    meters.config().meterFilter(MeterFilter.deny(meter -> meter.getType() != Meter.Type.COUNTER));
    machine.start("start", () -> start());
  }

  /** Returns what serves the node's requests, unless it is starting or dead. */
  Optional<Dispatcher> dispatcher() {
    return dispatcher.filter(unused -> machine.isAlive());
  }

  /** A server that cannot reach the store at its start ends, and is started again. */
  private <T> T untilTheStoreAnswers(Supplier<T> step) {
    while (true) {
      try {
        return step.get();
      } catch (StoreException e) {
        cluster.scheduler.sleep(ONE_SECOND);
      }
    }
  }

  private void start() {
    Settings settings = cluster.settings.with("admins", Client.ADMIN, Client.PASSWORD);
    Store store = new SimulatedStore(cluster.data, network);
    Namespace namespace =
        untilTheStoreAnswers(
            () -> Namespace.open(store, SimulatedCluster.NAMESPACE, settings, meters, machine));
    LiveSettings live = untilTheStoreAnswers(() -> new LiveSettings(namespace, settings));
    Clock clock = machine.clock();
    Sandbox sandbox = cluster.functions.sandbox();
    IndexKinds kinds =
        IndexKinds.of(
            cluster.functions.validatingOnce(new ViewKind(sandbox, meters)),
            new MangoKind(namespace.environment(), meters));

    List<Route> routes =
        new ArrayList<>(WriteRoutes.all(namespace, sandbox, kinds, settings, clock, meters));
    InlineUpdater inline = new InlineUpdater(namespace, kinds, settings, meters);
    routes.addAll(ReadRoutes.all(namespace, sandbox, inline::update, settings, clock));
    routes.addAll(new TopicRoutes(namespace).routes());
    routes.addAll(new FindRoutes(namespace, inline::update, settings).routes());
    routes.addAll(new IndexEditRoutes(namespace, sandbox, kinds, settings, meters).routes());
    FunctionRoutes functions = new FunctionRoutes(namespace, sandbox, settings);
    routes.addAll(functions.reads(inline::update));
    routes.addAll(functions.writes(kinds, meters));
    ChangeFeeds feeds = new ChangeFeeds(namespace, sandbox, meters);
    routes.addAll(feeds.routes());
    routes.addAll(feeds.viewRoutes(inline::update, settings));
    // The node writes no report, because that holds figures of the JVM, which differ between runs.
    var thisNode = new Administration.ThisNode(machine::toString, "simulated", false, meters);
    routes.addAll(new Administration(namespace, live, NodeSettings.catalog(), thisNode).routes());

    Replicator replicator = new Replicator(namespace, settings);
    replicator.takeRole(machine.toString(), true, sandbox, kinds, bytes -> {}, meters);
    routes.addAll(replicator.routes());
    routes.addAll(new PublicationRoutes(namespace, SimulatedCluster.NAMESPACE).routes());
    var requests = new RunningRequests(machine, () -> settings.get(RunningRequests.SLOW), meters);
    routes.add(requests.route());
    routes.add(new ViewErrors(namespace, kinds).route());
    dispatcher =
        Optional.of(
            new Dispatcher(
                routes, new AccessControl(namespace, live, clock), requests, settings, meters));

    // Nothing is closed, because a node ends only by being killed.
    new PeriodicTask(machine, "check of the feature level", ONE_SECOND, namespace::refreshLevel);
    live.follow();
    Republisher republisher = new Republisher(namespace, kafka::records);
    Relay relay = new Relay(namespace, republisher.afterCheck(kafka), true, settings, meters);
    new PublishedViews(
        namespace, cluster.viewTopics().openerOf(machine, kafka), relay::holds, meters);
    AssignedLanes lanes =
        untilTheStoreAnswers(
                () -> new Indexer(namespace, kinds, settings, kafka, cluster.checkInterval, meters))
            .lanes();
    new Migrations(namespace, clock).runInBackground(() -> lanes.holds(0), ONE_SECOND);
    new TombstoneExpiry(namespace, kinds, clock, meters).runInBackground(() -> lanes.holds(0));
    republisher.runInBackground(() -> lanes.holds(0), ONE_SECOND);
    cluster.group.add(machine, kafka, lanes, network::isCut);
  }
}
