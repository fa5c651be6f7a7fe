package io.viewstream.benchmark;

import java.util.UUID;

/** A server of any kind on which the standard workload can run. */
interface Server {
  /** Returns the server that a URL names. It does not connect yet. */
  static Server at(String url) {
    if (url.startsWith("postgresql://") || url.startsWith("postgres://")) {
      PeerUrl address = PeerUrl.parse(url);
      requireDriver("PostgreSQL", "postgresql", "org.postgresql.Driver");
      return new PostgresServer(address);
    }
    if (url.startsWith("mongodb://")) {
      PeerUrl address = PeerUrl.parse(url);
      requireDriver("MongoDB", "mongodb-driver-sync", "com.mongodb.client.MongoClients");
      requireDriver("MongoDB", "mongodb-driver-core", "com.mongodb.ConnectionString");
      requireDriver("MongoDB", "bson", "org.bson.BsonDocument");
      return new MongoServer(address);
    }
    return new TargetServer(url);
  }

  private static void requireDriver(String product, String jar, String className) {
    if (Server.class.getResource("/" + className.replace('.', '/') + ".class") == null) {
      throw new BenchmarkFailure(
          "The driver for %s is missing. Put the jar %s in a folder, and name the folder in VIEWSTREAM_DRIVERS. See docs/benchmark.md."
              .formatted(product, jar));
    }
  }

  /** Returns a name for a database, table or collection that cannot be one of the user's. */
  static String randomName() {
    return "benchmark_" + UUID.randomUUID().toString().replace("-", "");
  }

  /** The URL without its credentials. */
  String name();

  /** Creates an empty database, table or collection with a random name. */
  OrderDatabase createOrders();

  /** Deletes everything that the benchmark created on this server. Any thread may call it. */
  void deleteDatabases();

  default void expect(String what, long expected, long actual) {
    if (actual != expected) {
      throw new BenchmarkFailure(
          "%s gave %d for %s, where %d is right.".formatted(name(), actual, what, expected));
    }
  }
}
