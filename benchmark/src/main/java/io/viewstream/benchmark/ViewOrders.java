package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.OutputStream;

/** The orders in a database of a CouchDB-compatible server, with three JavaScript views. */
final class ViewOrders implements OrderDatabase {
  private final BenchmarkDatabase db;
  private final HttpConnection connection;

  ViewOrders(TargetServer target, BenchmarkDatabase db) {
    this.db = db;
    connection = new HttpConnection(target);
  }

  @Override
  public double load(OrderGenerator orders) {
    return db.load(orders);
  }

  @Override
  public void defineIndexes(boolean reduce) {
    db.define("orders", BenchmarkViews.standard(reduce));
  }

  @Override
  public void awaitIndexes() {
    db.awaitIndex(BenchmarkViews.CUSTOMER_VIEW);
  }

  @Override
  public ViewAnswer rowsOf(Index index) {
    return db.scan(BenchmarkViews.path("orders", index.label()) + "?reduce=false");
  }

  @Override
  public long scan() {
    connection.send(db.request(BenchmarkViews.CUSTOMER_VIEW));
    return connection.receive(OutputStream.nullOutputStream());
  }

  @Override
  public Request page(String firstCustomer, int rows, boolean withDocuments) {
    return query(
        BenchmarkViews.page(firstCustomer, rows) + (withDocuments ? "&include_docs=true" : ""));
  }

  @Override
  public Request sum(boolean byRegion) {
    return query(BenchmarkViews.REGION_VIEW + (byRegion ? "?group_level=1" : ""));
  }

  @Override
  public Request writeThenQuery(OrderGenerator.Order order) {
    byte[] write = db.request("PUT", order.id(), order.json().getBytes(UTF_8));
    Request query =
        query(
            "%1$s?startkey=%2$s&endkey=%2$s&startkey_docid=%3$s&endkey_docid=%3$s"
                .formatted(
                    BenchmarkViews.CUSTOMER_VIEW,
                    BenchmarkViews.encodeKey(order.customer()),
                    order.id()));
    return () -> {
      connection.exchange(write);
      return query.send();
    };
  }

  private Request query(String query) {
    byte[] request = db.request(query);
    return () -> {
      byte[] answer = connection.exchange(request);
      return () -> ViewAnswer.of(answer);
    };
  }

  @Override
  public void close() {
    connection.close();
  }
}
