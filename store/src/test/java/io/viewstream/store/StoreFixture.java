package io.viewstream.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.store.StoreException.Kind;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** A store for each test, and keys under a prefix that no other test uses. */
public abstract class StoreFixture {
  protected final String prefix = UUID.randomUUID() + "/";
  protected final MeterRegistry meters = new SimpleMeterRegistry();
  protected Store store;
  protected Transactor transactor;

  protected abstract Store openStore();

  @BeforeEach
  protected void open() {
    store = openStore();
    transactor = new Transactor(store, bytes("proofs/" + prefix), meters);
  }

  @AfterEach
  protected void close() {
    if (store != null) {
      store.close();
    }
  }

  protected static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }

  protected static String text(byte[] bytes) {
    return bytes == null ? null : new String(bytes, UTF_8);
  }

  protected static long counter(byte[] value) {
    return value == null ? 0 : ByteBuffer.wrap(value).order(ByteOrder.LITTLE_ENDIAN).getLong();
  }

  protected byte[] key(String name) {
    return bytes(prefix + name);
  }

  protected KeyRange range(String begin, String end) {
    return new KeyRange(key(begin), key(end));
  }

  protected KeyRange under(String name) {
    return KeyRange.startingWith(key(name));
  }

  protected List<String> names(RangeResult result) {
    return result.rows().stream().map(row -> text(row.key()).substring(prefix.length())).toList();
  }

  /** Commits each name as its own value. */
  protected void put(String... names) {
    transactor.run(tx -> Arrays.stream(names).forEach(name -> tx.set(key(name), bytes(name))));
  }

  protected byte[] stored(String name) {
    return transactor.read(reads -> reads.get(key(name)));
  }

  protected RangeResult storedUnder(String name) {
    return transactor.read(reads -> reads.range(RangeRead.all(under(name))));
  }

  protected static void assertFails(Kind kind, ThrowingCallable action) {
    assertThatThrownBy(action)
        .isInstanceOfSatisfying(StoreException.class, e -> assertThat(e.kind()).isEqualTo(kind));
  }

  /** Runs a task on several threads, and passes on any failure. */
  protected static void inParallel(int threads, IntConsumer task) {
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    try {
      IntStream.range(0, threads)
          .mapToObj(n -> CompletableFuture.runAsync(() -> task.accept(n), pool))
          .toList()
          .forEach(CompletableFuture::join);
    } finally {
      pool.shutdownNow();
    }
  }
}
