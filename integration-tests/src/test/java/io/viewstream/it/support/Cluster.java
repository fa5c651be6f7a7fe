package io.viewstream.it.support;

import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.viewstream.store.FoundationDbCluster;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.Optional;
import java.util.stream.Stream;

/** Real processes on one FoundationDB namespace. The first one's broker serves them all. */
public final class Cluster implements AutoCloseable {
  private final Path clusterFile;
  private final String namespace = Node.uniqueNamespace();
  private final int kafkaPort = Node.freePort();
  private final Deque<Node> nodes = new ArrayDeque<>();

  public Cluster(Path clusterFile) {
    this.clusterFile = clusterFile;
  }

  /** Skips the test if there is no FoundationDB. */
  public static Cluster onSharedStore() {
    Optional<Path> file = FoundationDbCluster.clusterFile();
    assumeTrue(file.isPresent(), FoundationDbCluster.LACKING);
    return new Cluster(file.get());
  }

  public Node add(String roles) {
    Node.Builder builder =
        Node.builder().foundationDb(clusterFile, namespace).flag("--roles", roles);
    nodes.push(
        (nodes.isEmpty()
                ? builder.flag("--kafka-port", kafkaPort)
                : builder.flag("--kafka", kafka()))
            .start());
    return nodes.element();
  }

  public Topic topic() {
    return new Topic(kafka(), namespace);
  }

  private String kafka() {
    return "127.0.0.1:" + kafkaPort;
  }

  /** Waits until these workers hold all eight lanes, each at least one. */
  public static void awaitLanes(Node... workers) {
    await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () -> {
              double[] lanes =
                  Stream.of(workers)
                      .mapToDouble(worker -> worker.metric("viewstream_indexer_lanes"))
                      .toArray();
              return Arrays.stream(lanes).sum() == 8
                  && Arrays.stream(lanes).allMatch(count -> count > 0);
            });
  }

  @Override
  public void close() {
    nodes.forEach(Node::close);
  }
}
