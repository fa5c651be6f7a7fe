package io.viewstream.server.cli;

import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.node.Node;
import java.net.URI;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Runs a node until the process is told to stop. */
@Command(name = "serve", description = "Runs a server.", sortOptions = false)
final class ServeCommand implements Callable<Integer> {
  @Option(
      names = "--port",
      paramLabel = "N",
      description = "The HTTP port (default: 5984; 0 takes a free one).")
  private @Nullable String port;

  @Option(
      names = "--bind",
      paramLabel = "ADDRESS",
      description = "The HTTP address (default: 127.0.0.1).")
  private @Nullable String bind;

  @Mixin private StoreOptions store = new StoreOptions();

  @Option(
      names = "--kafka",
      paramLabel = "HOST:PORT",
      description = "Use an existing Kafka cluster instead of the embedded broker.")
  private @Nullable String kafka;

  @Option(
      names = "--kafka-port",
      paramLabel = "N",
      description = "The embedded broker's port (default: a free one).")
  private @Nullable String kafkaPort;

  @Option(
      names = "--roles",
      paramLabel = "LIST",
      description = "Any of ingest,indexer,query,replicator (default: all).")
  private @Nullable String roles;

  private volatile @Nullable Node started;
  private volatile boolean stopping;

  @Override
  public Integer call() throws InterruptedException {
    Node node =
        new Node(
            store
                .loader()
                .flag(NodeSettings.PORT, port)
                .flag(NodeSettings.BIND, bind)
                .flag(NodeSettings.KAFKA, kafka)
                .flag(NodeSettings.BROKER_PORT, kafkaPort)
                .flag(NodeSettings.ROLES, roles)
                .load());
    started = node;
    URI url;
    try {
      url = node.start();
    } catch (RuntimeException e) {
      if (stopping) {
        // The start has failed because it was stopped. The process ends with the status of the
        // signal.
        Thread.currentThread().join();
      }
      throw e;
    }
    node.topicAddress()
        .ifPresent(
            address ->
                LoggerFactory.getLogger(Node.class).info("Events are published to {}.", address));
    System.out.println("Viewstream is listening on " + url);
    Thread.currentThread().join();
    return 0;
  }

  /** Closes the node, if this command has made one. It is called as the process exits. */
  void stop() {
    stopping = true;
    Node node = started;
    if (node != null) {
      node.close();
    }
  }
}
