package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyManager;
import org.postgresql.copy.CopyOut;

/** The orders as {@code jsonb} in a PostgreSQL table, with three indexes on expressions. */
final class PostgresOrders implements OrderDatabase {
  private static final String ICU = " COLLATE \"und-x-icu\"";
  private static final String CUSTOMER = "(doc->>'customer')" + ICU;
  private static final String REGION = "(doc->>'region')" + ICU;
  private static final String DATE = "(doc->>'date')" + ICU;

  /** The columns of a row of the index of customers. */
  private static final String ROW = "id, " + CUSTOMER + ", doc->'total'";

  private static final String ORDER = " ORDER BY " + CUSTOMER + ", id";

  @FunctionalInterface
  private interface Work<T> {
    T run() throws SQLException, IOException;
  }

  private final PostgresServer server;
  private final String table;

  /** One connection for each client of the load. The first also sends the queries. */
  private final List<Connection> connections = new ArrayList<>();

  PostgresOrders(PostgresServer server, String table) throws SQLException {
    this.server = server;
    this.table = table;
    while (connections.size() < Clients.LOADING) {
      connections.add(server.connect());
    }
  }

  @Override
  public double load(OrderGenerator orders) {
    try (OrderGenerator lines =
        new OrderGenerator(orders.count(), OrderGenerator::order, PostgresOrders::copyText)) {
      return Clients.load(
          lines,
          (batch, client) ->
              run(
                  () ->
                      copier(client)
                          .copyIn(
                              "COPY " + table + " FROM STDIN", new ByteArrayInputStream(batch))));
    }
  }

  /** The orders' JSON has no tab, line break or backslash, which COPY would need escaped. */
  private static byte[] copyText(List<OrderGenerator.Order> orders) {
    return orders.stream()
        .map(order -> order.id() + "\t" + order.json() + "\n")
        .collect(Collectors.joining())
        .getBytes(UTF_8);
  }

  /**
   * Both clients build indexes at once, as {@code pg_restore --jobs} does. A B-tree cannot have
   * several entries for a row, so the tags get a GIN index.
   */
  @Override
  public void defineIndexes(boolean reduce) {
    List<String> indexes =
        List.of(
            "(" + CUSTOMER + ", id)",
            "(" + REGION + ", " + DATE + ")",
            "USING gin ((doc->'tags') jsonb_path_ops)");
    AtomicInteger next = new AtomicInteger();
    Clients.run(
        Clients.LOADING,
        client -> {
          for (int index = next.getAndIncrement();
              index < indexes.size();
              index = next.getAndIncrement()) {
            execute(
                client,
                "CREATE INDEX %1$s_%2$d ON %1$s %3$s".formatted(table, index, indexes.get(index)));
          }
        });
  }

  @Override
  public void prepareForQueries() {
    execute(0, "VACUUM ANALYZE " + table);
  }

  @Override
  public ViewAnswer rowsOf(Index index) {
    String row = "SELECT json_build_object('id', id, 'key', %s, 'value', %s) FROM " + table;
    String query =
        switch (index) {
          case BY_REGION ->
              row.formatted("json_build_array(doc->'region', doc->'date')", "doc->'total'")
                  + " ORDER BY "
                  + REGION
                  + ", "
                  + DATE
                  + ", id";
          case BY_TAG ->
              row.formatted("tag", "1")
                  + ", jsonb_array_elements_text(doc->'tags') tag ORDER BY tag"
                  + ICU
                  + ", id";
          case BY_CUSTOMER -> row.formatted(CUSTOMER, "doc->'total'") + ORDER;
        };
    return ViewAnswer.ofRows(lines(query).map(ViewAnswer::tree).iterator());
  }

  @Override
  public long scan() {
    return lines("SELECT " + ROW + " FROM " + table + ORDER).count();
  }

  /** Streams a query's rows with COPY, which unlike a cursor allows a parallel plan. */
  private Stream<byte[]> lines(String query) {
    CopyOut copy = run(() -> copier(0).copyOut("COPY (" + query + ") TO STDOUT"));
    return Stream.generate(() -> run(() -> Optional.ofNullable(copy.readFromCopy())))
        .takeWhile(Optional::isPresent)
        .map(Optional::orElseThrow);
  }

  @Override
  public Request page(String firstCustomer, int rows, boolean withDocuments) {
    return query(
        "SELECT %s%s FROM %s WHERE %s >= ?%s LIMIT %d"
            .formatted(ROW, withDocuments ? ", doc" : "", table, CUSTOMER, ORDER, rows),
        PostgresOrders::customerRow,
        firstCustomer);
  }

  @Override
  public Request sum(boolean byRegion) {
    String sum = "sum((doc->'total')::int)::text";
    return query(
        byRegion
            ? "SELECT json_build_array(region), total FROM (SELECT %s region, %s total FROM %s GROUP BY 1) sums ORDER BY region"
                .formatted(REGION, sum, table)
            : "SELECT 'null', %s FROM %s".formatted(sum, table),
        columns ->
            ViewAnswer.JSON
                .createObjectNode()
                .<ObjectNode>set("key", ViewAnswer.tree(columns[0]))
                .set("value", ViewAnswer.tree(columns[1])));
  }

  /**
   * The query asks for the first row from the new one on. By equality it would use the primary key.
   */
  @Override
  public Request writeThenQuery(OrderGenerator.Order order) {
    String write = "INSERT INTO " + table + " VALUES (?, ?::jsonb)";
    Request query =
        query(
            "SELECT %s FROM %s WHERE (%s, id) >= (?, ?)%s LIMIT 1"
                .formatted(ROW, table, CUSTOMER, ORDER),
            PostgresOrders::customerRow,
            order.customer(),
            order.id());
    return () -> {
      run(
          () -> {
            try (PreparedStatement statement = prepare(write, order.id(), order.json())) {
              return statement.executeUpdate();
            }
          });
      return query.send();
    };
  }

  private static JsonNode customerRow(byte[][] columns) {
    ObjectNode row =
        ViewAnswer.JSON
            .createObjectNode()
            .put("id", new String(columns[0], UTF_8))
            .put("key", new String(columns[1], UTF_8));
    row.set("value", ViewAnswer.tree(columns[2]));
    return columns.length > 3 ? row.set("doc", ViewAnswer.tree(columns[3])) : row;
  }

  /** Every column must be text or JSON. The driver hands those over as it received them. */
  private Request query(String sql, Function<byte[][], JsonNode> toRow, String... parameters) {
    return () ->
        run(
            () -> {
              try (PreparedStatement statement = prepare(sql, parameters);
                  ResultSet result = statement.executeQuery()) {
                int width = result.getMetaData().getColumnCount();
                List<byte[][]> rows = new ArrayList<>();
                while (result.next()) {
                  byte[][] columns = new byte[width][];
                  for (int column = 0; column < width; column++) {
                    columns[column] = result.getBytes(column + 1);
                  }
                  rows.add(columns);
                }
                return () -> ViewAnswer.ofRows(rows.stream().map(toRow).iterator());
              }
            });
  }

  /** The driver keeps statements by their text, and prepares one on the server at its fifth use. */
  private PreparedStatement prepare(String sql, String... parameters) throws SQLException {
    PreparedStatement statement = connections.get(0).prepareStatement(sql);
    for (int index = 0; index < parameters.length; index++) {
      statement.setString(index + 1, parameters[index]);
    }
    return statement;
  }

  private void execute(int client, String sql) {
    run(
        () -> {
          try (Statement statement = connections.get(client).createStatement()) {
            return statement.execute(sql);
          }
        });
  }

  private CopyManager copier(int client) throws SQLException {
    return connections.get(client).unwrap(PGConnection.class).getCopyAPI();
  }

  private <T> T run(Work<T> work) {
    try {
      return work.run();
    } catch (SQLException | IOException e) {
      throw server.failure(e);
    }
  }

  @Override
  public void close() {
    try {
      for (Connection connection : connections) {
        connection.close();
      }
    } catch (SQLException e) {
      throw server.failure(e);
    }
  }
}
