package io.viewstream.benchmark;

import com.mongodb.ConnectionString;
import com.mongodb.MongoException;
import com.mongodb.WriteConcern;
import com.mongodb.client.MongoClient;
import com.mongodb.client.MongoClients;
import com.mongodb.client.MongoDatabase;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.bson.RawBsonDocument;
import org.jspecify.annotations.Nullable;

/** A MongoDB server, and the collections that the benchmark made in one of its databases. */
final class MongoServer implements Server {
  private final String name;
  private final ConnectionString address;
  private final Set<String> created = ConcurrentHashMap.newKeySet();

  /** It is open while there are collections, because its threads keep polling the server. */
  private @Nullable MongoClient client;

  MongoServer(PeerUrl url) {
    name = url.name();
    try {
      address = new ConnectionString(url.withCredentials());
    } catch (IllegalArgumentException | UnsupportedOperationException e) {
      // The driver's message may quote the URL with its password.
      throw new BenchmarkFailure(
          "MongoDB's driver refuses the port, credentials, database or options in the URL of "
              + name
              + ".");
    }
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public synchronized OrderDatabase createOrders() {
    String collection = Server.randomName();
    return call(
        () -> {
          database().createCollection(collection);
          created.add(collection);
          return new MongoOrders(this, database().getCollection(collection, RawBsonDocument.class));
        });
  }

  @Override
  public synchronized void deleteDatabases() {
    for (String collection : List.copyOf(created)) {
      call(
          () -> {
            database().getCollection(collection).drop();
            return created.remove(collection);
          });
    }
    if (client != null) {
      client.close();
      client = null;
    }
  }

  /** Every write to it waits until the journal is on disk. */
  private MongoDatabase database() {
    if (client == null) {
      client = MongoClients.create(address);
    }
    return client
        .getDatabase(Objects.requireNonNullElse(address.getDatabase(), "benchmark"))
        .withWriteConcern(WriteConcern.W1.withJournal(true));
  }

  <T> T call(Supplier<T> request) {
    try {
      return request.get();
    } catch (MongoException e) {
      throw new BenchmarkFailure("A request to " + name + " failed", e);
    }
  }
}
