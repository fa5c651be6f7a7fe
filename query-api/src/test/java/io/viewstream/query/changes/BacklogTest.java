package io.viewstream.query.changes;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class BacklogTest {
  private final Backlog backlog = new Backlog(300_000);
  private final List<String> broken = new ArrayList<>();

  private void add(String feed, int bytes) {
    backlog.add(feed, bytes, () -> broken.add(feed));
  }

  @Test
  void theFeedsThatHaveWaitedLongestMakeRoom() {
    add("heartbeat", 1);
    List.of("a", "b", "c").forEach(feed -> add(feed, 100_000));
    backlog.remove("a");
    add("a", 100_000);
    assertThat(broken).isEmpty();
    add("d", 150_000);
    assertThat(broken).containsExactly("b", "c");
  }

  @Test
  void oneTextMayBeLargerThanAll() {
    add("large", 1_000_000);
    assertThat(broken).isEmpty();
  }
}
