package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;

/** Measures how soon a live query tells of a write, and how much its followers slow the writes. */
final class LiveWorkload {
  private static final int TIMED_WRITES = 500;
  private static final int FOLLOWERS = 1000;
  private static final int GROUPS = 100;
  private static final int TURNS = 2;
  private static final Duration TURN = Duration.ofSeconds(5);
  private static final String VIEW = "_design/scores/_view/by_player";

  private final TargetServer target;
  private final Results results;
  private final AtomicInteger written = new AtomicInteger();

  LiveWorkload(TargetServer target, Results results) {
    this.target = target;
    this.results = results;
  }

  void run() {
    try {
      followers();
    } catch (IOException e) {
      throw new BenchmarkFailure("Following a view of " + target.name() + " failed", e);
    }
    delay();
  }

  /** A write to a followed database takes turns with a write and a query in another. */
  private void delay() {
    BenchmarkDatabase queried = create();
    BenchmarkDatabase followed = create();
    Latencies query = new Latencies();
    Latencies line = new Latencies();
    Latencies writeAndLine = new Latencies();
    followed.read(
        VIEW + "/_changes?reduce=false&timeout=3000",
        body -> {
          BufferedReader lines = new BufferedReader(new InputStreamReader(body, UTF_8));
          nextWith("since", lines);
          for (int n = 0; n < TIMED_WRITES; n++) {
            String player = "single" + n;
            ViewAnswer rows =
                query.time(
                    () -> {
                      write(queried, player);
                      return queried.get(VIEW + "?reduce=false&key=%22" + player + "%22");
                    });
            queried.expect("the rows of a new player", 1, rows.count());
            writeAndLine.timeTree(
                () -> {
                  write(followed, player);
                  line.timeTree(() -> nextWith('"' + player + '"', lines));
                  return new byte[0];
                });
          }
          return true;
        });
    results.add(target.name(), Measure.WRITE_THEN_KEY, query.median());
    results.add(target.name(), Measure.WRITE_THEN_LINE, writeAndLine.median());
    results.add(target.name(), Measure.LINE_AFTER_ANSWER, line.median());
    results.add(target.name(), Measure.LINE_COST, line.median() / query.median());
  }

  private byte[] nextWith(String word, BufferedReader lines) {
    return lines
        .lines()
        .filter(line -> line.contains(word))
        .findFirst()
        .orElseThrow(() -> new BenchmarkFailure(target.name() + " sent no line with " + word + "."))
        .getBytes(UTF_8);
  }

  /** Three databases take turns, so that a period in which the machine is slow affects them all. */
  private void followers() throws IOException {
    BenchmarkDatabase alone = create();
    BenchmarkDatabase grouped = create();
    BenchmarkDatabase ungrouped = create();
    double withNone = 0;
    double withGroups = 0;
    double withRows = 0;
    try (Followers ofGroups = follow(grouped, "group=true");
        Followers ofRows = follow(ungrouped, "reduce=false")) {
      for (int turn = 0; turn < TURNS; turn++) {
        // This player's group is the last in the view, so its line is among a feed's last.
        String last = "zz" + turn;
        withNone += writeRate(alone) / TURNS;
        withGroups += writeRate(grouped) / TURNS;
        write(grouped, last);
        ofGroups.awaitInEach('"' + last + '"');
        withRows += writeRate(ungrouped) / TURNS;
        write(ungrouped, last);
        ofRows.awaitInEach('"' + last + '"');
      }
    }
    results.add(target.name(), Measure.UNFOLLOWED_WRITES, withNone);
    results.add(target.name(), Measure.WRITES_WITH_GROUP_FOLLOWERS, withGroups);
    results.add(target.name(), Measure.GROUP_FOLLOWERS_COST, withGroups / withNone);
    results.add(target.name(), Measure.WRITES_WITH_ROW_FOLLOWERS, withRows);
    results.add(target.name(), Measure.ROW_FOLLOWERS_COST, withRows / withNone);
  }

  private static Followers follow(BenchmarkDatabase db, String parameters) throws IOException {
    return new Followers(
        db.urlWithCredentials() + "/" + VIEW + "/_changes?heartbeat=true&" + parameters, FOLLOWERS);
  }

  /** Writes single documents for one turn. It returns once they are indexed, which is not timed. */
  private double writeRate(BenchmarkDatabase db) {
    int before = written.get();
    long start = System.nanoTime();
    db.onEachClient(
        () -> {
          while (System.nanoTime() - start < TURN.toNanos()) {
            write(db, "player" + written.get() % GROUPS);
          }
        });
    double rate = (written.get() - before) / BenchmarkDatabase.secondsSince(start);
    db.awaitIndex(VIEW);
    return rate;
  }

  private void write(BenchmarkDatabase db, String player) {
    db.write("score" + written.incrementAndGet(), "{\"player\":\"" + player + "\",\"points\":1}");
  }

  private BenchmarkDatabase create() {
    BenchmarkDatabase db = new BenchmarkDatabase(target);
    db.define(
        "scores",
        Map.of(
            "by_player",
            BenchmarkViews.view("function (doc) { emit(doc.player, doc.points) }", "_sum")));
    write(db, "first");
    db.awaitIndex(VIEW);
    return db;
  }
}
