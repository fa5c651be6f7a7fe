package io.viewstream.query.changes;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class FeedBufferBudgetTest {
  private long nanos;
  private final FeedBufferBudget backlog = new FeedBufferBudget(300_000, () -> nanos);
  private final List<String> broken = new ArrayList<>();

  private void add(String feed, int bytes) {
    backlog.add(feed, bytes, () -> broken.add(feed));
  }

  @Test
  void clientsThatKeepUpAreWaitedFor() {
    List.of("a", "b", "c", "d").forEach(feed -> add(feed, 100_000));
    nanos += 2_000_000_000L;
    assertThat(backlog.makeRoom()).isFalse();
    backlog.remove("a");
    assertThat(backlog.makeRoom()).isTrue();
    assertThat(broken).isEmpty();
  }

  @Test
  void laggingClientsAreBrokenOffOnlyAsFarAsRoomIsNeeded() {
    add("heartbeat", 1);
    List.of("a", "b", "c").forEach(feed -> add(feed, 100_000));
    nanos += 3_000_000_000L;
    assertThat(backlog.makeRoom()).isTrue();
    assertThat(broken).isEmpty();
    add("d", 150_000);
    assertThat(backlog.makeRoom()).isTrue();
    assertThat(broken).containsExactly("a", "b");
  }
}
