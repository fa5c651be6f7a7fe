package io.viewstream.benchmark;

import java.util.Locale;
import java.util.function.Supplier;

/**
 * The operations of the standard workload, which each kind of server does in its own language.
 * Every answer is turned into the rows that a view would give, so that all servers can be compared.
 */
interface OrderDatabase extends AutoCloseable {
  /** The three indexes, by the names of their views. */
  enum Index {
    BY_REGION(1),
    BY_TAG(2),
    BY_CUSTOMER(1);

    final int rowsPerOrder;

    Index(int rowsPerOrder) {
      this.rowsPerOrder = rowsPerOrder;
    }

    String label() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /** A request that is ready to be sent. Only {@link #send} is timed. */
  interface Request {
    /** Receives the whole answer, and leaves its parsing to the supplier. */
    Supplier<ViewAnswer> send();
  }

  /**
   * Writes the orders durably, in batches of 1,000 from two clients. It returns the seconds that
   * this took, without the time to encode them.
   */
  double load(OrderGenerator orders);

  /** Defines the three indexes. A server may build them in the background. */
  void defineIndexes(boolean reduce);

  /** Waits until the indexes have every document. A peer has nothing to wait for. */
  default void awaitIndexes() {}

  /** Does what the server's manual advises after a bulk load. It is not timed. */
  default void prepareForQueries() {}

  /** Reads every row of an index in order. */
  ViewAnswer rowsOf(Index index);

  /**
   * Reads every row of the index of customers without parsing it, and returns the answer's size in
   * any unit.
   */
  long scan();

  Request page(String firstCustomer, int rows, boolean withDocuments);

  /** Asks for the sum of the orders' totals, in one row or in one for each region. */
  Request sum(boolean byRegion);

  /** Writes the order durably, and then asks the index of customers for its row. */
  Request writeThenQuery(OrderGenerator.Order order);

  /** Closes the connections, and leaves the data. */
  @Override
  void close();

  /**
   * Reads every row of the indexes, which must be those of {@code count} orders with this sum of
   * totals. It returns a digest of the rows.
   */
  default String check(Server server, long count, long total) {
    StringBuilder digests = new StringBuilder();
    for (Index index : Index.values()) {
      ViewAnswer rows = rowsOf(index);
      server.expect(
          "the number of rows in " + index.label(), index.rowsPerOrder * count, rows.count());
      server.expect(
          "the sum of the values in " + index.label(),
          index == Index.BY_TAG ? rows.count() : total,
          rows.valueSum());
      digests.append(rows.digest());
    }
    return digests.toString();
  }
}
