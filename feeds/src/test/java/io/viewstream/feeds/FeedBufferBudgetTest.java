package io.viewstream.feeds;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class FeedBufferBudgetTest {
  private long nanos;
  private final FeedBufferBudget budget = new FeedBufferBudget(300_000, () -> nanos);
  private final List<String> aborted = new ArrayList<>();

  private void add(String feed, int bytes) {
    budget.add(feed, bytes, () -> aborted.add(feed));
  }

  @Test
  void clientsThatKeepUpAreWaitedFor() {
    List.of("a", "b", "c", "d").forEach(feed -> add(feed, 100_000));
    nanos += 2_000_000_000L;
    assertThat(budget.makeRoom()).isFalse();
    budget.remove("a");
    assertThat(budget.makeRoom()).isTrue();
    assertThat(aborted).isEmpty();
  }

  @Test
  void laggingClientsAreAbortedOnlyAsFarAsRoomIsNeeded() {
    add("heartbeat", 1);
    List.of("a", "b", "c").forEach(feed -> add(feed, 100_000));
    nanos += 3_000_000_000L;
    assertThat(budget.makeRoom()).isTrue();
    assertThat(aborted).isEmpty();
    add("d", 150_000);
    assertThat(budget.makeRoom()).isTrue();
    assertThat(aborted).containsExactly("a", "b");
  }
}
