package io.viewstream.indexer.worker;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.settings.Settings;
import io.viewstream.indexer.kinds.MemberKind;
import io.viewstream.indexer.lanes.TestCluster;
import io.viewstream.indexer.lanes.TestIndex;
import io.viewstream.store.StoreLimits;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class InlineUpdaterTest {
  private final TestCluster cluster = new TestCluster();
  private final TestIndex index = new TestIndex(cluster, "db");
  private final InlineUpdater updater =
      new InlineUpdater(
          cluster.namespace(), cluster.databases().kinds(), Settings.DEFAULTS, cluster.meters());

  @BeforeEach
  void define() {
    index.load(0, 5);
    index.define(MemberKind.design("n"));
  }

  @AfterEach
  void close() {
    cluster.close();
  }

  @Test
  void aWorkerBuildsAllLanesOfASmallIndexAtOnce() {
    assertThat(updater.forWorker().builder().test(index.active())).isTrue();
    assertThat(index.indexedValues()).hasSize(5).isEqualTo(index.expectedValues());
  }

  @Test
  void aWorkerDoesNotRepeatABuildThatOutlastedItsTransaction() {
    long millis = StoreLimits.TRANSACTION_TIME.toMillis() + 1500;
    cluster
        .kind()
        .beforeNextCommit(
            () ->
                new CompletableFuture<Boolean>()
                    .completeOnTimeout(true, millis, TimeUnit.MILLISECONDS)
                    .join());

    assertThat(updater.forWorker().builder().test(index.active())).isFalse();
    assertThat(index.indexedValues()).isEmpty();
  }
}
