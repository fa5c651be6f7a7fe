package io.viewstream.broker;

import java.nio.channels.ServerSocketChannel;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import kafka.server.BrokerServer;
import kafka.server.ControllerServer;
import kafka.server.KafkaConfig;
import kafka.server.KafkaRaftServer;
import kafka.server.Server;
import kafka.server.SharedServer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.utils.Time;
import org.apache.kafka.common.utils.Utils;
import org.apache.kafka.common.utils.internals.Exit;
import org.apache.kafka.raft.QuorumConfig;
import org.apache.kafka.server.fault.FaultHandler;
import org.apache.kafka.server.fault.LoggingFaultHandler;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Kafka's controller and broker. They are assembled here, and not by Kafka's own server class, for
 * two reasons. They can be given sockets that are already bound, so that no other process can take
 * a free port first. And a fatal fault stops only them, not the process.
 */
final class KraftNode {
  private static final Logger LOG = LoggerFactory.getLogger(KraftNode.class);

  /**
   * The node that the current thread belongs to. Kafka's threads inherit it, so that a call of
   * Kafka's {@code Exit} can fail that node.
   */
  private static final InheritableThreadLocal<KraftNode> OWNER = new InheritableThreadLocal<>();

  static {
    Exit.setExitProcedure(KraftNode::failInsteadOfExit);
    Exit.setHaltProcedure(KraftNode::failInsteadOfExit);
  }

  private final Map<String, String> properties;
  private final ServerSocketChannel clientSocket;
  private final ServerSocketChannel controllerSocket;
  private final CompletableFuture<Void> started = new CompletableFuture<>();
  private final AtomicBoolean stopping = new AtomicBoolean();
  private final Thread starter = daemon("broker-start", this::startServers);
  private final Thread stopper = daemon("broker-stop", this::stopServers);
  private volatile @Nullable ControllerServer controller;
  private volatile @Nullable BrokerServer broker;
  private volatile @Nullable String fault;

  KraftNode(
      Map<String, String> properties,
      ServerSocketChannel clientSocket,
      ServerSocketChannel controllerSocket) {
    this.properties = properties;
    this.clientSocket = clientSocket;
    this.controllerSocket = controllerSocket;
  }

  /**
   * Starts the node. The future completes when the broker serves, or fails with the first fault.
   */
  CompletableFuture<Void> start() {
    starter.start();
    return started;
  }

  /** The fault that stopped the node after its start, if one has. */
  Optional<String> fault() {
    return Optional.ofNullable(fault);
  }

  /** Stops the node. Returns whether it stopped in time, and so has closed its files. */
  boolean stop(Duration timeout) {
    beginStop();
    try {
      stopper.join(timeout.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    if (stopper.isAlive()) {
      LOG.warn("The embedded broker did not stop in time. It recovers at the next start.");
    }
    return !stopper.isAlive();
  }

  static void release(ServerSocketChannel socket) {
    Utils.closeQuietly(socket, "a socket of the embedded broker");
  }

  /** Returns the message of the innermost cause, on one line. */
  static String reason(Throwable failure) {
    if (failure.getCause() != null) {
      return reason(failure.getCause());
    }
    String fallback = failure instanceof TimeoutException ? "timed out" : failure.toString();
    return Objects.requireNonNullElse(failure.getMessage(), fallback).replaceAll("\\R", " ");
  }

  private void startServers() {
    OWNER.set(this);
    try {
      KafkaConfig config = new KafkaConfig(properties, false);
      var stored =
          KafkaRaftServer.initializeLogDirs(
              config, LoggerFactory.getLogger(KafkaRaftServer.class), "");
      SharedServer shared =
          new SharedServer(
              config,
              stored._1(),
              Time.SYSTEM,
              Server.initializeMetrics(config, Time.SYSTEM, stored._1().clusterId().orElseThrow()),
              CompletableFuture.completedFuture(
                  QuorumConfig.parseVoterConnections(config.quorumConfig().voters())),
              List.of(),
              this::faultHandler,
              (listener, address, backlog, bufferBytes) ->
                  listener.equals(BrokerConfig.CONTROLLER_LISTENER)
                      ? controllerSocket
                      : clientSocket);
      ControllerServer newController =
          new ControllerServer(shared, KafkaRaftServer.configSchema(), stored._2());
      controller = newController;
      newController.startup();
      BrokerServer newBroker = new BrokerServer(shared);
      broker = newBroker;
      newBroker.startup();
      started.complete(null);
    } catch (Throwable e) {
      started.completeExceptionally(e);
    }
  }

  private synchronized void beginStop() {
    if (!stopping.getAndSet(true)) {
      stopper.start();
    }
  }

  private void stopServers() {
    OWNER.set(this);
    try {
      // An unfinished start may be waiting for a part that has failed. It cleans up when
      // interrupted.
      if (!started.isDone() || started.isCompletedExceptionally()) {
        starter.interrupt();
      }
      starter.join();
      BrokerServer runningBroker = broker;
      if (runningBroker != null) {
        Utils.closeQuietly(() -> runningBroker.shutdown(Duration.ofSeconds(3)), "the broker");
      }
      ControllerServer runningController = controller;
      if (runningController != null) {
        Utils.closeQuietly(runningController::shutdown, "the controller");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      release(clientSocket);
      release(controllerSocket);
    }
  }

  private FaultHandler faultHandler(String name, boolean fatal, Runnable action) {
    if (!fatal) {
      return new LoggingFaultHandler(name, action);
    }
    return (message, cause) -> {
      action.run();
      return fail(new KafkaException(message, cause));
    };
  }

  private KafkaException fail(KafkaException failure) {
    if (!started.completeExceptionally(failure)
        && !started.isCompletedExceptionally()
        && !stopping.get()) {
      fault = reason(failure);
      beginStop();
    }
    return failure;
  }

  private static void failInsteadOfExit(int status, @Nullable String message) {
    KafkaException fault =
        new KafkaException(
            Objects.requireNonNullElse(message, "its files cannot be read or written"));
    KraftNode owner = OWNER.get();
    throw owner == null ? fault : owner.fail(fault);
  }

  private static Thread daemon(String name, Runnable work) {
    Thread thread = new Thread(work, name);
    thread.setDaemon(true);
    return thread;
  }
}
