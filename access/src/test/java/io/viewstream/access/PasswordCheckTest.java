package io.viewstream.access;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.documents.access.User;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PasswordCheckTest {
  private final AtomicLong nanos = new AtomicLong();
  private final AtomicInteger hashes = new AtomicInteger();
  private final Account ann =
      new Account(
          new User(Optional.of("ann"), List.of()),
          new byte[] {1},
          attempt -> hashes.incrementAndGet() > 0 && attempt.equals("right"));
  private final PasswordCheck check =
      new PasswordCheck(
          name -> Optional.of(ann).filter(unused -> name.equals("ann")),
          () -> Lockout.ENFORCE,
          nanos::get);

  private void fail(String name) {
    assertThatThrownBy(() -> check.signIn(name, "wrong", "here"))
        .hasMessageStartingWith("unauthorized");
  }

  @Test
  void aRightPasswordIsHashedOnce() {
    IntStream.range(0, 3).forEach(unused -> check.signIn("ann", "right", "here"));
    assertThat(hashes).hasValue(1);
    fail("ann");
  }

  @Test
  void guessesSentTogetherAreCountedOneByOne() {
    ExecutorService threads = Executors.newFixedThreadPool(30);
    List<CompletableFuture<String>> answers =
        IntStream.range(0, 30)
            .mapToObj(
                n ->
                    CompletableFuture.supplyAsync(
                            () -> check.signIn("ann", "guess " + n, "here").name(), threads)
                        .exceptionally(Throwable::getMessage))
            .toList();
    assertThat(answers.stream().map(CompletableFuture::join))
        .filteredOn(answer -> answer.contains("unauthorized"))
        .hasSize(5);
    threads.shutdown();
  }

  @ParameterizedTest
  @ValueSource(strings = {"ann", "nobody"})
  void afterFiveWrongPasswordsEachOneDoublesTheWait(String name) {
    check.signIn("ann", "right", "here");
    IntStream.range(0, 5).forEach(unused -> fail(name));
    for (int seconds : new int[] {1, 2, 4, 8, 16, 32, 64, 64}) {
      assertThatThrownBy(() -> check.signIn(name, "right", "here"))
          .hasMessageStartingWith("forbidden")
          .hasMessageEndingWith(" " + seconds + " s.");
      assertThat(check.signIn("ann", "right", "elsewhere")).isSameAs(ann);
      nanos.addAndGet(TimeUnit.SECONDS.toNanos(seconds));
      fail(name);
    }
  }
}
