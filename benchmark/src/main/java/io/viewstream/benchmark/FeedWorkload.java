package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URLEncoder;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Measures the changes feed: reading all of it, and waking many clients that wait on it. */
final class FeedWorkload {
  private static final int FEEDS = 500;

  private final TargetServer target;
  private final Results results;
  private final BenchmarkDatabase db;
  private final Duration period;

  FeedWorkload(TargetServer target, Results results, BenchmarkDatabase db, Duration period) {
    this.target = target;
    this.results = results;
    this.db = db;
    this.period = period;
  }

  /**
   * Reads the whole feed with its documents, again and again until the period is over. Each answer
   * goes to a temporary file, and is checked after its timing.
   *
   * @param orders what the database holds, besides one design document
   */
  void readAll(OrderGenerator orders) {
    byte[] request = db.request("_changes?include_docs=true");
    List<Double> rates = new ArrayList<>();
    long first = System.nanoTime();
    do {
      try (FileChannel file = OrderGenerator.temporaryFile();
          HttpConnection connection = HttpConnection.open(target)) {
        OutputStream out = new BufferedOutputStream(Channels.newOutputStream(file), 1 << 16);
        long start = System.nanoTime();
        connection.send(request);
        connection.receive(out);
        rates.add((orders.count() + 1) / BenchmarkDatabase.secondsSince(start));
        out.flush();
        checkFeed(Channels.newInputStream(file.position(0)), orders);
      } catch (IOException e) {
        throw new BenchmarkFailure("Checking the changes feed of " + target.name() + " failed", e);
      }
    } while (System.nanoTime() - first < period.toNanos());
    results.add(target.name(), Measure.CHANGES, Results.median(rates));
  }

  private void checkFeed(InputStream feed, OrderGenerator orders) throws IOException {
    long rows = 0;
    long total = 0;
    try (JsonParser parser = ViewAnswer.JSON.createParser(feed)) {
      JsonToken token = parser.nextToken();
      while (token != null && token != JsonToken.START_ARRAY) {
        token = parser.nextToken();
      }
      while (parser.nextToken() == JsonToken.START_OBJECT) {
        JsonNode row = ViewAnswer.JSON.readTree(parser);
        rows++;
        if (row.path("id").equals(row.path("doc").path("_id"))) {
          total += row.path("doc").path("total").asLong();
        }
      }
    }
    db.expect("the rows of the changes feed", orders.count() + 1, rows);
    db.expect("the sum of the totals in the changes feed", orders.total(), total);
  }

  /**
   * Times a write from its start until 500 longpoll feeds have answered. It returns the orders that
   * it wrote, whose numbers start at {@code firstNumber}.
   */
  List<OrderGenerator.Order> wake(int firstNumber) {
    List<OrderGenerator.Order> written = new ArrayList<>();
    List<Double> millis = new ArrayList<>();
    List<HttpConnection> feeds = new ArrayList<>();
    try {
      while (feeds.size() < FEEDS) {
        feeds.add(HttpConnection.open(target));
      }
      // A client cannot see when a server has taken in its requests. So the write waits for twice
      // as long as the server took to answer them in the round before. The first round is not
      // measured.
      Duration pause = period.dividedBy(5);
      long first = System.nanoTime();
      while (millis.size() < 2 || System.nanoTime() - first < period.toNanos()) {
        OrderGenerator.Order order = OrderGenerator.order(firstNumber + written.size());
        written.add(order);
        double taken = wakeOnce(feeds, order, pause);
        millis.add(taken);
        pause = period.dividedBy(20).plusMillis((long) (2 * taken));
      }
    } finally {
      feeds.forEach(HttpConnection::close);
    }
    results.add(target.name(), Measure.LONGPOLL, Results.median(millis.subList(1, millis.size())));
    return written;
  }

  private double wakeOnce(List<HttpConnection> feeds, OrderGenerator.Order order, Duration pause) {
    String since = ViewAnswer.tree(db.get("")).path("update_seq").asText();
    byte[] request = db.request("_changes?feed=longpoll&since=" + URLEncoder.encode(since, UTF_8));
    feeds.forEach(feed -> feed.send(request));
    TargetServer.pause(pause);
    long start = System.nanoTime();
    db.write(order.id(), order.json());
    List<byte[]> answers = feeds.stream().map(HttpConnection::receive).toList();
    double millis = 1000 * BenchmarkDatabase.secondsSince(start);
    for (byte[] answer : answers) {
      List<String> ids = ViewAnswer.tree(answer).path("results").findValuesAsText("id");
      if (!ids.equals(List.of(order.id()))) {
        throw new BenchmarkFailure(
            "A longpoll feed of %s gave %d changes after %.0f ms, and did not give the one new document."
                .formatted(target.name(), ids.size(), millis));
      }
    }
    return millis;
  }
}
