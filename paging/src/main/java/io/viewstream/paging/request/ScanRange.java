package io.viewstream.paging.request;

import io.viewstream.store.KeyRange;

/**
 * A range of positions that a query covers.
 *
 * @param key if the query lists ids in its keys, the JSON of the id that this range stands for;
 *     otherwise empty. Such an id is looked up, and {@code range} only records whether the scan has
 *     passed it.
 */
public record ScanRange(KeyRange range, byte[] key) {
  public boolean isKeyed() {
    return key.length > 0;
  }
}
