package io.viewstream.paging.request;

import io.viewstream.store.KeyRange;

/**
 * A range of positions that a query covers.
 *
 * @param key the JSON of the one requested id that the span stands for; empty otherwise
 */
public record ScanRange(KeyRange range, byte[] key) {
  public boolean isKeyed() {
    return key.length > 0;
  }
}
