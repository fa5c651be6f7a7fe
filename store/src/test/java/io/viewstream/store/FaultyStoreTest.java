package io.viewstream.store;

import static org.assertj.core.api.Assertions.assertThat;

import com.apple.foundationdb.tuple.Tuple;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class FaultyStoreTest {
  @Test
  void oneOfTheFirstFourStartedReadsFailsWhenItIsWaitedFor() {
    try (TestStore engine = TestStore.open();
        Transaction tx = new FaultyStore(engine.store(), 1, 1).begin()) {
      byte[] key = Tuple.from(engine.namespace(), "absent").pack();
      RangeRead range = RangeRead.all(KeyRange.startingWith(key));
      List<PendingRead<?>> started =
          List.of(
              tx.startGet(key),
              tx.startRange(range),
              tx.snapshot().startGet(key),
              tx.snapshot().startRange(range));

      List<StoreException.Kind> failures = new ArrayList<>();
      for (PendingRead<?> read : started) {
        try {
          read.get();
        } catch (StoreException e) {
          failures.add(e.kind());
        }
      }
      assertThat(failures).containsExactly(StoreException.Kind.TRANSACTION_TOO_OLD);
    }
  }
}
