package io.viewstream.broker;

import io.viewstream.common.background.Environment;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.error.StartupException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.net.UnknownHostException;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A one-node Kafka cluster that keeps its data in a folder, and repairs itself. It checks as much
 * of the folder as it can afford before each start, and the remaining segments while it runs. After
 * a fatal fault, or when it finds damage, it starts again on the same port.
 */
public final class EmbeddedBroker implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(EmbeddedBroker.class);
  private static final Duration START_TIMEOUT = Duration.ofMinutes(2);
  private static final Duration STOP_TIMEOUT = Duration.ofSeconds(10);

  /** The pause between two checks for a fault. Each check also reads one unchecked segment. */
  private static final Duration CHECK_INTERVAL = Duration.ofMillis(500);

  /** A fault that comes later than this after a restart is taken to be a new one. */
  private static final Duration REPEAT_WINDOW = Duration.ofMinutes(10);

  private final BrokerFolder folder;
  private final String host;
  private final Deque<Segment> unchecked = new ArrayDeque<>();
  private volatile int port;
  private volatile String bootstrapServers = "";
  private @Nullable KraftNode node;
  private @Nullable PeriodicTask repairTask;
  private boolean closed;

  /**
   * Whether the broker has been restarted after a fault without replacing its folder. If so, the
   * next fault replaces the folder.
   */
  private boolean restarted;

  private long restartedAtNanos;

  private EmbeddedBroker(BrokerFolder folder, String host, int port) {
    this.folder = folder;
    this.host = host;
    this.port = port;
  }

  /**
   * Returns once clients can use the broker. Its ports may differ from those of the folder's last
   * run.
   *
   * @param host where the broker listens, without TLS or authentication
   * @param port 0 for a free one
   * @throws StartupException if the port is busy, or the folder is in use or cannot be written
   */
  public static EmbeddedBroker start(Path dir, String host, int port) {
    EmbeddedBroker broker = new EmbeddedBroker(BrokerFolder.open(dir), host, port);
    try {
      broker.startNode();
    } catch (RuntimeException | Error e) {
      broker.close();
      throw e;
    }
    broker.repairTask =
        new PeriodicTask(
            Environment.SYSTEM,
            "repair of the embedded broker",
            CHECK_INTERVAL,
            broker::checkAndRepair);
    return broker;
  }

  public String bootstrapServers() {
    return bootstrapServers;
  }

  @Override
  public void close() {
    if (repairTask != null) {
      repairTask.close();
    }
    synchronized (this) {
      closed = true;
      KraftNode running = node;
      node = null;
      if (running != null && running.stop(STOP_TIMEOUT) && running.fault().isEmpty()) {
        folder.writeManifest();
      }
      folder.close();
    }
  }

  private synchronized void checkAndRepair() {
    if (closed) {
      return;
    }
    if (node == null) {
      // The last start failed, as it does while the disk is full, so try again.
      startNode();
      return;
    }
    Optional<String> fault = node.fault();
    // Compaction may replace a segment and its index during a check, so damage counts only if a
    // second check finds it too.
    Optional<String> damage =
        Optional.ofNullable(unchecked.poll())
            .filter(segment -> segment.findDamage().isPresent())
            .flatMap(Segment::findDamage);
    // An interrupt makes the reading of a healthy segment fail.
    if (Thread.currentThread().isInterrupted() || (fault.isEmpty() && damage.isEmpty())) {
      return;
    }
    fault.ifPresent(cause -> LOG.warn("The embedded broker failed ({}) and starts again.", cause));
    node.stop(STOP_TIMEOUT);
    node = null;
    boolean isRepeat = restarted && System.nanoTime() - restartedAtNanos < REPEAT_WINDOW.toNanos();
    damage.or(() -> fault.filter(unused -> isRepeat)).ifPresent(folder::discard);
    startNode();
    restarted = !folder.isNew();
    restartedAtNanos = System.nanoTime();
  }

  /** Starts from the folder, or from an empty one if Kafka refuses it. */
  private synchronized void startNode() {
    Optional<String> refusal = tryStart();
    if (refusal.isPresent() && !folder.isNew()) {
      folder.discard("Kafka cannot start from it: " + refusal.get());
      refusal = tryStart();
    }
    if (refusal.isPresent()) {
      throw new StartupException(
          "The embedded broker cannot start in %s (%s).".formatted(folder.logs(), refusal.get()));
    }
    if (!folder.isNew()) {
      RestoredMembers.evict(bootstrapServers);
    }
  }

  /** Starts Kafka. Returns the reason if that fails, and empty if it succeeds. */
  private Optional<String> tryStart() {
    Deque<Runnable> undo = new ArrayDeque<>();
    try {
      ServerSocketChannel clients = listen(host, port);
      undo.push(() -> KraftNode.release(clients));
      ServerSocketChannel controller = listen(BrokerConfig.LOOPBACK, 0);
      undo.push(() -> KraftNode.release(controller));
      String advertised = advertisedAddress(host, clients);
      unchecked.clear();
      unchecked.addAll(folder.prepare());

      KraftNode starting =
          new KraftNode(
              BrokerConfig.of(folder.logs(), advertised, controller.socket().getLocalPort()),
              clients,
              controller);
      undo.push(() -> starting.stop(STOP_TIMEOUT));
      int boundPort = clients.socket().getLocalPort();
      starting.start().get(START_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
      undo.clear();
      node = starting;
      port = boundPort;
      bootstrapServers = advertised;
      return Optional.empty();
    } catch (ExecutionException e) {
      return Optional.of(KraftNode.reason(e));
    } catch (TimeoutException e) {
      // A long recovery after a crash is no sign of damage, so the folder is kept.
      throw new StartupException(
          "The embedded broker has not started in %s within %d seconds. Try again, or delete that folder to start with an empty topic."
              .formatted(folder.logs(), START_TIMEOUT.toSeconds()),
          e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new StartupException("The embedded broker was interrupted while starting.", e);
    } finally {
      undo.forEach(Runnable::run);
    }
  }

  private static ServerSocketChannel listen(String host, int port) {
    try {
      InetSocketAddress address = new InetSocketAddress(InetAddress.getByName(host), port);
      ServerSocketChannel channel = ServerSocketChannel.open();
      try {
        channel.setOption(StandardSocketOptions.SO_REUSEADDR, true);
        channel.bind(address).configureBlocking(false);
        return channel;
      } catch (IOException e) {
        channel.close();
        throw e;
      }
    } catch (IOException | IllegalArgumentException e) {
      throw new StartupException(
          "The embedded broker cannot listen on %s:%d (%s). Choose another --kafka-port."
              .formatted(host, port, e.getMessage()),
          e);
    }
  }

  private static String advertisedAddress(String host, ServerSocketChannel clients) {
    InetAddress bound = clients.socket().getInetAddress();
    String name = bound.isAnyLocalAddress() ? machineAddress() : host;
    boolean bareIpv6 = name.contains(":") && !name.startsWith("[");
    String address = (bareIpv6 ? "[" + name + "]" : name) + ":" + clients.socket().getLocalPort();
    if (!bound.isLoopbackAddress()) {
      LOG.warn("Anyone who can reach {} can read and write the embedded broker's topic.", address);
    }
    return address;
  }

  private static String machineAddress() {
    try {
      return InetAddress.getLocalHost().getHostAddress();
    } catch (UnknownHostException e) {
      throw new StartupException(
          "The embedded broker has no address to tell its clients, because this machine's name does"
              + " not resolve. Listen on one address rather than on all.",
          e);
    }
  }
}
