package io.viewstream.paging.scan;

import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.Scan;
import java.util.Optional;
import java.util.function.Predicate;

/** The source of the rows of one endpoint, such as a view or {@code _all_docs}, for one request. */
public interface Listing {
  KeyOrder keyOrder();

  /** Names the listing. A bookmark works only on a listing with the same identity. */
  String identity();

  /**
   * Returns a text that changes whenever positions change their meaning, as they do when a view is
   * redefined. Bookmarks with another signature are refused. It is empty if positions never change
   * their meaning.
   */
  default String signature() {
    return "";
  }

  /**
   * Returns the listing as it was defined before, if its new definition is not ready yet and the
   * caller accepts the old one. Otherwise it returns this listing.
   */
  default Listing previousIf(Predicate<Listing> accepted) {
    return this;
  }

  /** Names the definition that this listing reads, for the answer to {@code update=previous}. */
  default Optional<String> definitionLabel() {
    return Optional.empty();
  }

  /**
   * Reads up to {@code maxRows} rows, and stops after the row that brings the batch to {@code
   * maxBytes}. If {@code maxRows} is 0, it reads only the header.
   */
  RowBatch read(Scan scan, int maxRows, int maxBytes);

  /**
   * Passes over up to {@code skip} rows and then does what {@link #read} does. The header has the
   * counts that the query asks for, and they hold for the same moment as the rows. The scan has at
   * least one range, and neither reduces nor lists ids.
   *
   * @return empty if the listing cannot count its rows
   */
  default Optional<CountedBatch> readCounted(Scan scan, long skip, int maxRows, int maxBytes) {
    return Optional.empty();
  }
}
