package io.viewstream.store.embedded;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.store.Reads;
import io.viewstream.store.Store;
import io.viewstream.store.StoreFixture;
import io.viewstream.store.Transaction;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ValueCacheTest extends StoreFixture {
  @TempDir Path folder;

  @Override
  protected Store openStore() {
    return EmbeddedStore.open(folder.resolve("data"));
  }

  /** Reads the key often enough for the cache to keep it, alone and among others. */
  private void assertReads(Reads reads, byte @Nullable [] expected) {
    for (int i = 0; i < 3; i++) {
      assertThat(reads.get(key("hot"))).isEqualTo(expected);
      assertThat(reads.getAll(List.of(key("absent" + i), key("hot"))).get(1)).isEqualTo(expected);
    }
  }

  private void assertStored(byte @Nullable [] expected) {
    try (Transaction transaction = store.begin()) {
      assertReads(transaction, expected);
    }
  }

  private void fill(Transaction transaction, int keys) {
    for (int i = 0; i < keys; i++) {
      transaction.set(key("h" + i), key(""));
    }
  }

  @Test
  void aKeyIsKeptOnItsSecondReadUntilItIsWritten() {
    var cache = new ValueCache();
    cache.offer(key("hot"), key("old"), 5);
    assertThat(cache.find(key("hot"), 5)).isNull();
    cache.offer(key("hot"), key("old"), 5);
    cache.written(List.of(key("other")), 6);
    assertThat(cache.find(key("hot"), 6)).extracting(ValueCache.Entry::value).isEqualTo(key("old"));
    cache.written(List.of(key("hot")), 7);
    assertThat(cache.find(key("hot"), 7)).isNull();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 2000})
  void aCommitOfAnySizeReplacesAValueThatIsReadOften(int otherKeys) {
    assertStored(null);
    for (String value : List.of("old", "new")) {
      transactor.run(
          tx -> {
            fill(tx, otherKeys);
            tx.set(key("hot"), key(value));
          });
      assertStored(key(value));
    }
    transactor.run(tx -> tx.clear(key("hot")));
    assertStored(null);
  }

  /** The larger range is cleared with a range tombstone, before the commit has found the key. */
  @ParameterizedTest
  @ValueSource(ints = {0, 21_000})
  void clearingARangeRemovesAValueThatIsReadOften(int otherKeys) {
    transactor.run(
        tx -> {
          fill(tx, otherKeys);
          tx.set(key("hot"), key("old"));
        });
    assertStored(key("old"));
    transactor.run(tx -> tx.clear(under("h")));
    assertStored(null);
  }

  @Test
  void transactionsAtTwoVersionsDoNotSeeEachOthersValues() {
    transactor.run(tx -> tx.set(key("hot"), key("old")));
    try (Transaction early = store.begin()) {
      assertReads(early, key("old"));
      transactor.run(tx -> tx.set(key("hot"), key("new")));
      for (int i = 0; i < 2; i++) {
        assertStored(key("new"));
        assertReads(early, key("old"));
      }
    }
  }

  @Test
  void aReaderThatChangesItsArrayChangesNoLaterAnswer() {
    transactor.run(tx -> tx.set(key("hot"), key("old")));
    for (int i = 0; i < 4; i++) {
      byte[] value = transactor.read(reads -> reads.get(key("hot")));
      assertThat(value).isEqualTo(key("old"));
      value[0] = 0;
    }
  }
}
