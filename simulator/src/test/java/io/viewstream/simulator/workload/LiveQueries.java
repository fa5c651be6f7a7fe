package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.model.ModelView;
import io.viewstream.simulator.model.Row;
import io.viewstream.simulator.runtime.Dice;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Clients of live queries. Each applies the lines that it gets, sometimes hangs up in their midst,
 * and resumes with its last token on any node. At each token it is compared with the model.
 */
final class LiveQueries implements Feature {
  private static final String RESERVATION = "the live query";
  private static final String AWAITED = "followed";

  private final Client client;
  private final Dice dice;
  private final Map<ModelDatabase, Follower> followers = new HashMap<>();

  LiveQueries(Client client) {
    this.client = client;
    this.dice = client.dice();
  }

  @Override
  public List<Operation> operations() {
    // Open feeds take virtual time, so only a share of the seeds has them, and those have many.
    return List.of(new Operation(dice.chance(0.3) ? 15 : 0, this::followWhileWriting));
  }

  private void followWhileWriting(ModelDatabase database) {
    if (!database.reserve(RESERVATION)) {
      return;
    }
    Follower follower =
        followers.compute(
            database,
            (unused, old) -> old == null || dice.chance(0.15) ? new Follower(database) : old);
    Runnable follow = () -> follower.follow(dice.oneOf(0, 20, 100), dice.chance(0.2));
    if (database.isPermanent()) {
      client.scheduler().inParallel("live query", List.of(follow, () -> write(database)));
    } else {
      follow.run();
    }
    database.release(RESERVATION);
  }

  /** A feed that waits must be woken by a write on any node, and end with the whole result. */
  @Override
  public void checkAtRest(ModelDatabase database) {
    Follower follower = followers.get(database);
    if (follower != null) {
      client
          .scheduler()
          .inParallel(
              "live query", List.of(() -> follower.follow(1000, false), () -> write(database)));
      follower.requireFinalResult();
    }
  }

  private void write(ModelDatabase database) {
    client.scheduler().sleep(dice.upToMillis(30));
    Writer writer = new Writer(client);
    ObjectNode body = writer.newBody();
    body.putArray("keys").add(dice.between(0, 8)).add(dice.between(0, 8));
    writer.saveIfFree(database, AWAITED, body);
  }

  private final class Follower {
    private final ModelDatabase database;
    private final String designId = Designs.IDS.get(dice.chance(0.8) ? 0 : 1);
    private final String name = Designs.VIEW_NAMES.get(dice.chance(0.7) ? 0 : 1);

    /** It is below 0 for a query of rows. */
    private final int groupLevel = dice.oneOf(-1, -1, 0, 1, 2);

    /** It is 0 for none. */
    private final int limit = dice.oneOf(0, 0, 0, 2);

    private final Optional<List<JsonNode>> bounds;

    /** The rows by document id, or each group under the JSON of its key. */
    private final Map<String, List<Row>> held = new TreeMap<>();

    private String since = "";
    private Optional<Answer> lastWhole = Optional.empty();

    Follower(ModelDatabase database) {
      this.database = database;
      this.bounds =
          ModelView.in(database.document(designId).current(), name)
              .flatMap(new Queries(client)::someBounds);
    }

    void follow(int timeoutMillis, boolean hangsUp) {
      Answer answer = database.send("GET", path() + "&timeout=" + timeoutMillis, null);
      lastWhole = Optional.empty();
      if (answer.status() != 200 && answer.status() != 599) {
        answer.require(
            answer.failed() || answer.status() == 501 || canRefuse(answer),
            () -> "The view can be followed");
        return;
      }
      List<JsonNode> lines =
          answer.text().lines().filter(line -> !line.isBlank()).map(Json::parse).toList();
      for (JsonNode line : hangsUp ? lines.subList(0, dice.between(0, lines.size())) : lines) {
        apply(answer, line);
      }
      if (!hangsUp && !answer.failed() && !database.isEnding()) {
        JsonNode last = lines.isEmpty() ? Json.object() : lines.get(lines.size() - 1);
        answer.require(
            last.has("since") || last.has("error"), () -> "A feed ends with a token or an error");
        lastWhole = Optional.of(answer).filter(unused -> last.has("since"));
      }
    }

    private String path() {
      return "%s/_view/%s/_changes?%s%s%s%s"
          .formatted(
              designId,
              name,
              groupLevel < 0 ? "reduce=false" : "reduce=true&group_level=" + groupLevel,
              limit == 0 ? "" : "&limit=" + limit,
              bounds
                  .map(
                      keys ->
                          "&startkey="
                              + Walk.encode(keys.get(0))
                              + "&endkey="
                              + Walk.encode(keys.get(1)))
                  .orElse(""),
              since.isEmpty() ? "" : "&since=" + since);
    }

    private void apply(Answer answer, JsonNode line) {
      if (line.has("since")) {
        since = line.get("since").asText();
        requireResult(answer, answer.since());
      } else if (line.has("reset")) {
        held.clear();
        since = "0";
      } else if (line.has("error")) {
        answer.require(canRefuse(answer), () -> "The view can still be followed");
      } else {
        since = since.isEmpty() ? "0" : since;
        String id = line.path("id").asText();
        List<Row> rows =
            (line.has("id") ? line.get("rows").valueStream() : Stream.of(line))
                .filter(row -> !row.has("deleted"))
                .map(row -> new Row(id, row.get("key"), row.get("value")))
                .toList();
        held.put(line.has("id") ? id : line.get("key").toString(), rows);
      }
    }

    private boolean canRefuse(Answer answer) {
      return database.isEnding()
          || definitionsSince(answer.since())
              .anyMatch(view -> view.isEmpty() || (groupLevel >= 0 && !view.get().hasReduce()));
    }

    void requireFinalResult() {
      lastWhole.ifPresent(answer -> requireResult(answer, Long.MAX_VALUE));
    }

    private void requireResult(Answer answer, long tick) {
      List<Row> rows = held.values().stream().flatMap(List::stream).sorted(Row.ORDER).toList();
      List<Optional<String>> problems =
          definitionsSince(tick)
              .flatMap(Optional::stream)
              .map(view -> problemIn(rows, view, tick))
              .toList();
      answer.require(
          problems.contains(Optional.empty()),
          () -> "At a token the client has " + rows + ": " + problems);
    }

    private Optional<String> problemIn(List<Row> rows, ModelView view, long tick) {
      if (limit > 0 && rows.size() > limit) {
        return Optional.of("There are too many rows");
      }
      // A full result with a limit is compared up to its last row.
      Optional<Row> last =
          limit > 0 && rows.size() == limit ? Optional.of(rows.get(limit - 1)) : Optional.empty();
      Function<Leaves, List<Row>> rowsOf =
          document ->
              view.rowsOf(document).stream()
                  .filter(row -> Walk.isWithin(bounds, row.key()))
                  .filter(row -> last.isEmpty() || Row.ORDER.compare(asSent(row), last.get()) <= 0)
                  .toList();
      if (groupLevel >= 0) {
        return Queries.problemInGroups(rows, database, tick, view, groupLevel, rowsOf);
      }
      // The limit may cut between equal rows of one document.
      return last.isEmpty()
          ? Row.problemIn(rows, database, tick, true, rowsOf)
          : Row.problemIn(
              rows.stream().distinct().toList(),
              database,
              tick,
              true,
              rowsOf.andThen(all -> all.stream().distinct().toList()));
    }

    private Row asSent(Row row) {
      return groupLevel < 0
          ? row
          : new Row("", Queries.groupOf(row.key(), groupLevel), row.value());
    }

    private Stream<Optional<ModelView>> definitionsSince(long tick) {
      return database.document(designId).possibleSince(tick).stream()
          .map(state -> ModelView.in(state, name));
    }
  }
}
