package io.viewstream.it.reduce;

import com.fasterxml.jackson.databind.JsonNode;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.paging.request.QueryArguments;
import io.viewstream.paging.request.QueryParser;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.scan.ResultHeader;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.query.freshness.IndexReaders;
import io.viewstream.query.views.ViewQuery;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Store;
import io.viewstream.store.StoreException;
import io.viewstream.store.Transaction;
import io.viewstream.store.Transactor;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;

/** Runs queries on a rig's store, counting their reads and ageing their transactions by them. */
final class MeteredQueries {
  private static final Set<String> READS = Set.of("get", "getAll", "range", "ranges");

  /** An answer, and what it took to read it once the view was open. */
  record Metered(
      List<JsonNode> rows, ResultHeader header, int transactions, int roundTrips, int pairs) {}

  private final Rig rig;
  private final Db db;
  private int roundTripsPerTransaction = Integer.MAX_VALUE;
  private Runnable whenTooOld = () -> {};
  private int transactions;
  private int roundTrips;
  private int age;
  private int pairs;

  MeteredQueries(Rig rig, Db db) {
    this.rig = rig;
    this.db = db;
  }

  /**
   * Makes a transaction too old after so many round trips, as a slow store would after five
   * seconds.
   */
  MeteredQueries expiringAfter(int limit, Runnable action) {
    roundTripsPerTransaction = limit;
    whenTooOld = action;
    return this;
  }

  Metered read(String name, Map<String, String> parameters, int maxRows) {
    Namespace real = rig.namespace();
    Transactor transactor =
        new Transactor(
            metered(Store.class, rig.store()),
            real.keys().commitProofs().prefix(),
            new SimpleMeterRegistry());
    Namespace metered = real.withTransactor(transactor);
    IndexReaders indexes =
        new IndexReaders(metered, (transaction, generation, behind) -> false, Settings.DEFAULTS);
    ViewQuery.Factory views = new ViewQuery.Factory(metered, indexes, rig.sandbox());
    Supplier<Listing> open =
        () -> views.open(new DatabaseReference(db.name()), "_design/" + name, name);
    warmUp(open.get());
    Listing listing = open.get();
    transactions = 0;
    roundTrips = 0;
    pairs = 0;
    RowBatch batch =
        listing.read(
            Scan.of(QueryParser.parse(new QueryArguments().addUrl(parameters), listing.keyOrder())),
            maxRows,
            Integer.MAX_VALUE);
    return new Metered(
        batch.rows().stream().map(row -> Json.parse(row.json())).toList(),
        batch.header(),
        transactions,
        roundTrips,
        pairs);
  }

  /**
   * A node reads a generation's collator in its first query only, which is not what is measured.
   */
  private void warmUp(Listing listing) {
    int limit = roundTripsPerTransaction;
    roundTripsPerTransaction = Integer.MAX_VALUE;
    QueryArguments noRows =
        new QueryArguments().addUrl(Map.of("reduce", "false", "update", "false"));
    listing.read(Scan.of(QueryParser.parse(noRows, listing.keyOrder())), 0, Integer.MAX_VALUE);
    roundTripsPerTransaction = limit;
  }

  private <T> T metered(Class<T> type, Object target) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) -> call(target, method, arguments)));
  }

  private Object call(Object target, Method method, Object[] arguments) throws Throwable {
    if (READS.contains(method.getName())) {
      roundTrips++;
      if (++age > roundTripsPerTransaction) {
        whenTooOld.run();
        throw new StoreException(StoreException.Kind.TRANSACTION_TOO_OLD, "The test has aged it.");
      }
    }
    Object result;
    try {
      result = method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      throw e.getCause();
    }
    for (Object each : result instanceof List<?> list ? list : Collections.singleton(result)) {
      pairs += each instanceof RangeResult range ? range.rows().size() : 0;
    }
    if (method.getName().equals("begin")) {
      transactions++;
      age = 0;
      return metered(Transaction.class, result);
    }
    return method.getName().equals("snapshot") ? metered(Reads.class, result) : result;
  }
}
