package io.viewstream.backup.migrate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.store.FaultyStore;
import io.viewstream.store.Store;
import io.viewstream.store.embedded.EmbeddedStore;
import java.nio.file.Path;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CopyStateTest {
  @Test
  void eachStepIsAppliedOnceDespiteStoreFaultsAndASecondProcessIsStopped(@TempDir Path folder) {
    try (Store store = new FaultyStore(EmbeddedStore.open(folder), 1, 0.4)) {
      Namespace target =
          Namespace.open(store, "shop", Settings.DEFAULTS, new SimpleMeterRegistry());
      byte[] counter = target.keys().clock();
      target
          .transactor()
          .run(
              transaction ->
                  transaction.set(target.keys().incomingCopy(), CopyState.START.encode()));
      CopyState state = CopyState.START;
      for (int step = 1; step <= 40; step++) {
        CopyState next = new CopyState(new byte[] {(byte) step}, step, Optional.empty());
        state.advance(target, next, transaction -> transaction.add(counter, 1));
        state = next;
      }

      var late = new CopyState(new byte[] {1}, 1, Optional.empty());
      assertThatThrownBy(
              () ->
                  CopyState.START.advance(target, late, transaction -> transaction.add(counter, 1)))
          .hasMessageStartingWith("Another `viewstream migrate` is writing");
      assertThat(target.transactor().<Long>read(reads -> Counters.decode(reads.get(counter))))
          .isEqualTo(40);
    }
  }
}
