package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.common.url.UrlText;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.model.ModelView;
import io.viewstream.simulator.model.Row;
import io.viewstream.simulator.runtime.Dice;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Pages of views and of {@code _all_docs} with {@code offset}, {@code count} and {@code skip}. The
 * first ones make workers store counts for an index that they are already writing.
 */
final class Counts implements Feature {
  private final Client client;
  private final Dice dice;

  Counts(Client client) {
    this.client = client;
    this.dice = client.dice();
  }

  @Override
  public List<Operation> operations() {
    return List.of(new Operation(4, this::countDocuments), new Operation(6, this::countViews));
  }

  /** The second round finds the buckets that the first has asked for. */
  @Override
  public void checkAtRest(ModelDatabase database) {
    for (int round = 0; round < 2; round++) {
      client.scheduler().sleep(dice.upToMillis(600L * round));
      countDocuments(database);
      countViews(database);
    }
  }

  private void countDocuments(ModelDatabase database) {
    Page page = new Page(database, "_all_docs", () -> TextNode.valueOf(dice.pick(database.ids())));
    page.answer.expect(200);
    Optional<String> problem = page.problem(AllDocuments::rowsOf);
    page.answer.require(problem.isEmpty(), problem::orElseThrow);
  }

  private void countViews(ModelDatabase database) {
    for (String id : Designs.IDS) {
      for (String name : Designs.VIEW_NAMES) {
        ModelView.in(database.document(id).current(), name)
            .filter(view -> !view.hasReduce() || dice.chance(0.4))
            .ifPresent(view -> countView(database, id, name, view));
      }
    }
  }

  /** The answer must fit one of the definitions that the view had while the query ran. */
  private void countView(ModelDatabase database, String id, String name, ModelView expected) {
    Page page = new Page(database, id + "/_view/" + name, () -> expected.keyOf(dice.between(0, 9)));
    if (page.answer.expect(200, 404).status() == 200) {
      List<Optional<String>> problems =
          database.document(id).possibleSince(page.answer.since()).stream()
              .flatMap(design -> ModelView.in(design, name).stream())
              .map(view -> page.problem(view::rowsOf))
              .toList();
      page.answer.require(problems.contains(Optional.empty()), problems::toString);
    }
  }

  /** One page that holds all the rows of a random query. */
  private final class Page {
    final Answer answer;
    private final ModelDatabase database;
    private final boolean descending = dice.chance(0.4);
    private final Comparator<JsonNode> order =
        descending ? Row.KEY_ORDER.reversed() : Row.KEY_ORDER;
    private final JsonNode start;
    private final Optional<JsonNode> end;
    private final int skip = dice.oneOf(0, 0, dice.between(1, 40));

    Page(ModelDatabase database, String path, Supplier<JsonNode> keys) {
      this.database = database;
      List<JsonNode> bounds = Stream.generate(keys).limit(2).sorted(order).toList();
      start = bounds.get(0);
      end = Optional.of(bounds.get(1)).filter(unused -> dice.chance(0.5));
      answer =
          database.get(
              path
                  + "?reduce=false&offset=true&count=true&page_size=1000"
                  + ("&descending=" + descending + "&skip=" + skip)
                  + ("&startkey=" + UrlText.encodeSegment(start.toString()))
                  + end.map(key -> "&endkey=" + UrlText.encodeSegment(key.toString())).orElse(""));
    }

    /**
     * The counts must lie within what the writes under way allow. Whatever is written meanwhile,
     * they must also agree with each other and with the rows, because all hold for one moment.
     */
    Optional<String> problem(Function<Leaves, List<Row>> rowsOf) {
      JsonNode json = answer.json();
      long total = json.path("total_rows").asLong(-1);
      long offset = json.path("offset").asLong(-1);
      long count = json.path("count").asLong(-1);
      List<Row> rows = Row.listIn(json);
      if (!canCount(count, rowsOf, this::isWithin)) {
        return Optional.of("count is wrong");
      }
      if (offset < total && !canCount(offset - skip, rowsOf, this::isBefore)) {
        return Optional.of("offset is wrong");
      }
      if (rows.size() != Math.max(0, count - skip)
          || offset + rows.size() > total
          || (end.isEmpty() && offset + rows.size() != total)) {
        return Optional.of("total_rows, offset, count and the rows disagree");
      }
      return certainRows(rowsOf)
          .filter(expected -> !expected.equals(rows))
          .map(expected -> "The rows must be " + expected);
    }

    private boolean canCount(
        long found, Function<Leaves, List<Row>> rowsOf, Predicate<Row> counted) {
      return database.canTotal(
          found,
          answer.since(),
          document -> rowsOf.apply(document).stream().filter(counted).count());
    }

    /** Returns the page's rows, unless a write under way leaves them open. */
    private Optional<List<Row>> certainRows(Function<Leaves, List<Row>> rowsOf) {
      List<Row> all = new ArrayList<>();
      for (String id : database.ids()) {
        List<Leaves> states = database.document(id).possibleSince(answer.since());
        if (states.size() > 1) {
          return Optional.empty();
        }
        all.addAll(rowsOf.apply(states.get(0)));
      }
      return Optional.of(
          all.stream()
              .filter(this::isWithin)
              .sorted(descending ? Row.ORDER.reversed() : Row.ORDER)
              .skip(skip)
              .toList());
    }

    private boolean isBefore(Row row) {
      return order.compare(row.key(), start) < 0;
    }

    private boolean isWithin(Row row) {
      return !isBefore(row) && end.filter(key -> order.compare(row.key(), key) > 0).isEmpty();
    }
  }
}
