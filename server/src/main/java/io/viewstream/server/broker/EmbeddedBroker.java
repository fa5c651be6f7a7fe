package io.viewstream.server.broker;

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
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A one-node Kafka cluster that keeps its data in a folder. */
public final class EmbeddedBroker implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(EmbeddedBroker.class);
  private static final Duration START_TIMEOUT = Duration.ofMinutes(2);
  private static final Duration STOP_TIMEOUT = Duration.ofSeconds(10);

  private final BrokerFolder folder;
  private final KraftNode node;
  private final String bootstrapServers;

  private EmbeddedBroker(BrokerFolder folder, KraftNode node, String bootstrapServers) {
    this.folder = folder;
    this.node = node;
    this.bootstrapServers = bootstrapServers;
  }

  /**
   * Returns once clients can use the broker. Its ports may differ from those of the folder's last
   * run. If it fails later, it logs why and stops, so that clients find it unreachable.
   *
   * @param host where the broker listens, without TLS or authentication
   * @param port 0 for a free one
   * @throws StartupException if the port is busy, or the folder is in use or damaged
   */
  public static EmbeddedBroker start(Path dir, String host, int port) {
    Deque<Runnable> undo = new ArrayDeque<>();
    try {
      ServerSocketChannel clients = listen(host, port);
      undo.push(() -> KraftNode.release(clients));
      ServerSocketChannel controller = listen(BrokerConfig.LOOPBACK, 0);
      undo.push(() -> KraftNode.release(controller));
      String advertised = advertisedAddress(host, clients);
      BrokerFolder folder = BrokerFolder.open(dir);
      undo.push(folder::close);

      KraftNode node =
          new KraftNode(
              BrokerConfig.of(folder.logs(), advertised, controller.socket().getLocalPort()),
              clients,
              controller);
      undo.push(() -> node.stop(STOP_TIMEOUT));
      awaitStart(node, dir);
      if (!folder.isNew()) {
        RestoredMembers.evict(advertised);
      }
      undo.clear();
      return new EmbeddedBroker(folder, node, advertised);
    } finally {
      undo.forEach(Runnable::run);
    }
  }

  public String bootstrapServers() {
    return bootstrapServers;
  }

  @Override
  public void close() {
    node.stop(STOP_TIMEOUT);
    folder.close();
  }

  private static void awaitStart(KraftNode node, Path dir) {
    try {
      node.start().get(START_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
    } catch (ExecutionException | TimeoutException e) {
      throw new StartupException(
          ("The embedded broker cannot start from %s (%s). That folder may be deleted: the"
                  + " documents and indexes are in the store, and the topic is created anew.")
              .formatted(dir, KraftNode.reason(e)),
          e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new StartupException("The embedded broker was interrupted while starting.", e);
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
