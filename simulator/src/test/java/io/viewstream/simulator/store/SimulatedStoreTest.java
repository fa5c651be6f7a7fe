package io.viewstream.simulator.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Store;
import io.viewstream.store.StoreContract;
import io.viewstream.store.Transaction;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class SimulatedStoreTest extends StoreContract {
  @Override
  protected Store openStore() {
    return new SimulatedStore(new StoreData(System::nanoTime, changes -> {}), new Network() {});
  }

  @Test
  void aTransactionThatReadsOnlyAnEmptyRangeIsNotTooOld() {
    AtomicLong nanos = new AtomicLong();
    try (Store store =
        new SimulatedStore(new StoreData(nanos::get, changes -> {}), new Network() {})) {
      nanos.set(Duration.ofMinutes(1).toNanos());
      try (Transaction transaction = store.begin()) {
        KeyRange empty = new KeyRange(new byte[] {1}, new byte[] {1});
        assertThat(transaction.range(RangeRead.all(empty)).rows()).isEmpty();
      }
    }
  }
}
