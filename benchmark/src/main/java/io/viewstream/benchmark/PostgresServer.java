package io.viewstream.benchmark;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** A PostgreSQL server, and the tables that the benchmark made in one of its databases. */
final class PostgresServer implements Server {
  private final PeerUrl url;
  private final Map<String, PostgresOrders> created = new ConcurrentHashMap<>();

  PostgresServer(PeerUrl url) {
    this.url = url;
  }

  @Override
  public String name() {
    return url.name();
  }

  @Override
  public OrderDatabase createOrders() {
    String table = Server.randomName();
    try (Connection connection = connect();
        Statement statement = connection.createStatement()) {
      try (ResultSet fsync = statement.executeQuery("SHOW fsync")) {
        if (!fsync.next() || !fsync.getString(1).equals("on")) {
          throw new BenchmarkFailure(
              name() + " runs with fsync off, so its writes are not durable.");
        }
      }
      PostgresOrders orders = new PostgresOrders(this, table);
      created.put(table, orders);
      statement.execute(
          "CREATE TABLE " + table + " (id text COLLATE \"C\" PRIMARY KEY, doc jsonb NOT NULL)");
      return orders;
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  @Override
  public synchronized void deleteDatabases() {
    for (Map.Entry<String, PostgresOrders> table : Map.copyOf(created).entrySet()) {
      // An open connection could hold a lock on the table.
      table.getValue().close();
      try (Connection connection = connect();
          Statement statement = connection.createStatement()) {
        statement.execute("DROP TABLE IF EXISTS " + table.getKey());
      } catch (SQLException e) {
        throw failure(e);
      }
      created.remove(table.getKey());
    }
  }

  /** Opens a connection on which each statement commits, and waits for the disk. */
  Connection connect() throws SQLException {
    Connection connection = DriverManager.getConnection(url.jdbcUrl(), url.jdbcProperties());
    try (Statement statement = connection.createStatement()) {
      statement.execute("SET synchronous_commit = on");
    }
    return connection;
  }

  BenchmarkFailure failure(Exception cause) {
    return new BenchmarkFailure("A request to " + name() + " failed", cause);
  }
}
