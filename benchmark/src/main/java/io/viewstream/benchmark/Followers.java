package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;

/** Many open feeds, which one thread reads, so that the client takes little from the server. */
final class Followers implements AutoCloseable {
  private static final Duration MAX_WAIT = Duration.ofMinutes(1);

  /** A feed's text is searched for a word only within this many of its last bytes. */
  private static final int TAIL_BYTES = 512;

  private final Selector selector;
  private final List<SocketChannel> sockets = new ArrayList<>();
  private final List<AtomicReference<String>> tails = new ArrayList<>();

  /** Opens the feeds, and waits until each has its first result. */
  Followers(String urlWithCredentials, int count) throws IOException {
    URI url = URI.create(urlWithCredentials);
    if (!url.getScheme().equals("http")) {
      throw new BenchmarkFailure("The followers of a view need a URL with http.");
    }
    selector = Selector.open();
    for (int n = 0; n < count; n++) {
      SocketChannel socket =
          SocketChannel.open(
              new InetSocketAddress(url.getHost(), url.getPort() < 0 ? 80 : url.getPort()));
      sockets.add(socket);
      tails.add(new AtomicReference<>(""));
      socket.write(UTF_8.encode(requestFor(url)));
      socket.configureBlocking(false).register(selector, SelectionKey.OP_READ, n);
    }
    Thread reader = new Thread(this::read, "followers");
    reader.setDaemon(true);
    reader.start();
    awaitInEach("since");
  }

  private static String requestFor(URI url) {
    String credentials =
        url.getUserInfo() == null
            ? ""
            : "Authorization: Basic "
                + Base64.getEncoder().encodeToString(url.getUserInfo().getBytes(UTF_8))
                + "\r\n";
    return "GET %s?%s HTTP/1.1\r\nHost: %s\r\n%s\r\n"
        .formatted(url.getRawPath(), url.getRawQuery(), url.getHost(), credentials);
  }

  private void read() {
    ByteBuffer buffer = ByteBuffer.allocateDirect(1 << 18);
    try {
      while (selector.isOpen()) {
        selector.select();
        for (SelectionKey ready : selector.selectedKeys()) {
          if (((SocketChannel) ready.channel()).read(buffer.clear()) < 0) {
            ready.cancel();
          }
          buffer.flip().position(Math.max(0, buffer.limit() - TAIL_BYTES));
          AtomicReference<String> tail = tails.get((Integer) ready.attachment());
          String text = tail.get() + UTF_8.decode(buffer);
          tail.set(text.substring(Math.max(0, text.length() - TAIL_BYTES)));
        }
        selector.selectedKeys().clear();
      }
    } catch (IOException | IllegalStateException ended) {
      // Either the feeds were closed, or a connection broke, which awaitInEach then reports.
    }
  }

  /** Waits until every feed has a word among its last lines. */
  void awaitInEach(String word) {
    long deadline = System.nanoTime() + MAX_WAIT.toNanos();
    while (!tails.stream().allMatch(tail -> String.valueOf(tail.get()).contains(word))) {
      if (System.nanoTime() - deadline > 0) {
        throw new BenchmarkFailure("A follower did not get a line with " + word + ".");
      }
      TargetServer.pause(Duration.ofMillis(20));
    }
  }

  @Override
  public void close() throws IOException {
    selector.close();
    for (SocketChannel socket : sockets) {
      socket.close();
    }
  }
}
