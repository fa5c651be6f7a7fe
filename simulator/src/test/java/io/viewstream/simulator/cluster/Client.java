package io.viewstream.simulator.cluster;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.json.Json;
import io.viewstream.server.http.Dispatcher;
import io.viewstream.simulator.runtime.Dice;
import io.viewstream.simulator.runtime.Recovery;
import io.viewstream.simulator.runtime.Scheduler;
import io.viewstream.simulator.store.FaultyNetwork;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Sends requests to the cluster's HTTP API, each to a random node. Any task of the workload may use
 * it.
 */
public final class Client {
  public static final String ADMIN = "admin";

  /** The password of every user. */
  public static final String PASSWORD = "secret";

  /**
   * Once the faults have stopped, each thing that the simulator waits for must come about within
   * this time.
   */
  private static final Duration RECOVERY_TIME = Duration.ofSeconds(30);

  private final SimulatedCluster cluster;
  private final Scheduler scheduler;

  public Client(SimulatedCluster cluster) {
    this.cluster = cluster;
    this.scheduler = cluster.scheduler;
  }

  public Scheduler scheduler() {
    return scheduler;
  }

  public Dice dice() {
    return scheduler.dice();
  }

  public SimulatedCluster cluster() {
    return cluster;
  }

  /**
   * Sends a request once. If it has {@link Answer#failed}, this returns only when it can have no
   * further effect.
   */
  public Answer send(String user, String method, String target, @Nullable JsonNode body) {
    SimulatedNode node = pickNode();
    byte[] bytes = body == null ? new byte[0] : Json.bytes(body);
    String credentials =
        Base64.getEncoder()
            .encodeToString((user + ":" + PASSWORD).getBytes(StandardCharsets.UTF_8));
    MemoryRequest request =
        new MemoryRequest(
            method,
            target,
            Map.of(
                "Authorization",
                "Basic " + credentials,
                "Content-Type",
                "application/json",
                "Accept",
                "application/json"),
            bytes);
    String line = method + " " + target + " as " + user + " on " + node.machine;
    scheduler.trace().mix(line.hashCode());
    scheduler
        .trace()
        .describe(() -> line + " " + Answer.abridged(new String(bytes, StandardCharsets.UTF_8)));
    long since = scheduler.tick();
    Dispatcher dispatcher = node.dispatcher().orElseThrow();
    boolean served = node.machine.visit(() -> request.serve(dispatcher, scheduler));
    Answer answer =
        new Answer(line, since, served ? request.status() : Answer.BROKEN, request.text());
    scheduler.trace().mix(31L * answer.text().hashCode() + answer.status());
    scheduler.trace().describe(answer::toString);
    if (answer.failed()) {
      if (answer.text().contains("index_stalled")) {
        scheduler.trace().count(Recovery.QUERY_GAVE_UP_ON_STALLED_INDEX);
      }
      awaitLateCommits();
    }
    return answer;
  }

  /** Sends a request again and again, until it meets no fault. */
  public Answer retry(String user, String method, String target, @Nullable JsonNode body) {
    while (true) {
      Answer answer = send(user, method, target, body);
      if (!answer.failed()) {
        return answer;
      }
    }
  }

  public void awaitLateCommits() {
    scheduler.sleep(FaultyNetwork.LATEST_COMMIT.plusMillis(1));
  }

  /**
   * Waits until nothing is left that the supplier would name, and fails the run if that takes too
   * long.
   */
  public void awaitNo(Supplier<Optional<String>> problem) {
    long deadline = scheduler.now() + RECOVERY_TIME.toNanos();
    long pauseMillis = 20;
    for (Optional<String> left = problem.get(); left.isPresent(); left = problem.get()) {
      if (scheduler.now() > deadline) {
        throw new AssertionError(
            "After " + RECOVERY_TIME.toSeconds() + " seconds without faults: " + left.get());
      }
      scheduler.sleep(Duration.ofMillis(pauseMillis));
      pauseMillis = Math.min(1000, 2 * pauseMillis);
    }
  }

  private SimulatedNode pickNode() {
    while (true) {
      List<SimulatedNode> serving =
          cluster.nodes.stream().filter(node -> node.dispatcher().isPresent()).toList();
      if (!serving.isEmpty()) {
        return dice().pick(serving);
      }
      scheduler.sleep(Duration.ofMillis(100));
    }
  }
}
