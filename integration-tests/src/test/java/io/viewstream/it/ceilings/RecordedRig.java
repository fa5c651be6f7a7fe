package io.viewstream.it.ceilings;

import static org.awaitility.Awaitility.await;

import io.viewstream.common.settings.Settings;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.it.rig.Rig;
import io.viewstream.store.KeyRange;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Priority;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Store;
import io.viewstream.store.TestStore;
import io.viewstream.store.Transaction;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;

/** A rig with no worker yet, which records what each of its transactions reads and commits. */
final class RecordedRig implements AutoCloseable {
  /** One transaction. A key with a stamp is recorded as the last that its stamp could make it. */
  static final class Recording {
    final List<byte[]> written = new ArrayList<>();
    final List<byte[]> read = new ArrayList<>();
    Priority priority = Priority.DEFAULT;
    long writtenBytes;

    boolean wroteIn(KeyRange range) {
      return written.stream().anyMatch(range::contains);
    }
  }

  private final TestStore engine = TestStore.open();
  private final Queue<Recording> recordings = new ConcurrentLinkedQueue<>();
  private final Rig rig;

  RecordedRig(FeatureLevel level, int lanes) {
    try (Transaction transaction = engine.store().begin()) {
      new StoreMetadata("recorded", lanes, 1, Collation.collatorVersion(), level)
          .save(transaction, new Keyspace(engine.namespace()));
      transaction.commit();
    }
    Store recorded =
        intercept(
            Store.class,
            engine.store(),
            (method, arguments, result) ->
                result instanceof Transaction begun ? record(begun) : result);
    rig = new Rig(recorded, engine.namespace(), Settings.DEFAULTS.with(Namespace.LANES, lanes));
  }

  Rig rig() {
    return rig;
  }

  /** Returns the transactions since the last call. */
  List<Recording> take() {
    return Stream.generate(recordings::poll).takeWhile(Objects::nonNull).toList();
  }

  /** Waits until no event, build or refresh is left. */
  void awaitRest() {
    Namespace namespace = rig.namespace();
    List<KeyRange> work = new ArrayList<>(List.of(namespace.keys().builds().range()));
    for (int lane = 0; lane < namespace.lanes(); lane++) {
      work.add(namespace.outbox(lane).allEntries());
      work.add(namespace.keys().laneRefreshMarks(lane).range());
      work.add(namespace.keys().refreshMarks(lane).range());
    }
    List<RangeRead> firstKeys = work.stream().map(range -> RangeRead.first(range, 1)).toList();
    await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () ->
                namespace.transactor().read(reads -> reads.ranges(firstKeys)).stream()
                    .allMatch(found -> found.rows().isEmpty()));
  }

  /** A transaction is queued before its commit, so that it is there once its writes can be seen. */
  private Transaction record(Transaction target) {
    Recording recording = new Recording();
    AtomicBoolean queued = new AtomicBoolean();
    Transaction watched =
        intercept(
            Transaction.class,
            target,
            (method, arguments, result) -> note(recording, method, arguments, result));
    return (Transaction)
        Proxy.newProxyInstance(
            Transaction.class.getClassLoader(),
            new Class<?>[] {Transaction.class},
            (proxy, method, arguments) -> {
              if (Set.of("commit", "close").contains(method.getName()) && !queued.getAndSet(true)) {
                recordings.add(recording);
              }
              return invoke(method, watched, arguments);
            });
  }

  private static Object note(
      Recording recording, String method, Object[] arguments, Object result) {
    switch (method) {
      case "setPriority" -> recording.priority = (Priority) arguments[0];
      case "set", "setUnchecked", "clear", "add", "setStampedKey", "setStampedValue" ->
          noteWrite(recording, method, arguments);
      case "get", "startGet" -> recording.read.add((byte[]) arguments[0]);
      case "getAll", "startGetAll" ->
          ((List<?>) arguments[0]).forEach(key -> recording.read.add((byte[]) key));
      case "startGetGroups" ->
          ((List<?>) arguments[0])
              .forEach(group -> ((List<?>) group).forEach(key -> recording.read.add((byte[]) key)));
      case "snapshot" -> {
        return intercept(
            Reads.class,
            (Reads) result,
            (name, given, answer) -> note(recording, name, given, answer));
      }
      default ->
          noteRows(recording, result instanceof PendingRead<?> started ? started.get() : result);
    }
    return result;
  }

  private static void noteWrite(Recording recording, String method, Object[] arguments) {
    byte[] key =
        arguments[0] instanceof KeyRange range ? range.begin() : ((byte[]) arguments[0]).clone();
    if (method.equals("setStampedKey")) {
      Arrays.fill(
          key, (int) arguments[1], (int) arguments[1] + Transaction.STAMP_BYTES, (byte) 0xFE);
    }
    recording.written.add(key);
    for (Object argument : arguments) {
      recording.writtenBytes += argument instanceof byte[] bytes ? bytes.length : 0;
    }
  }

  private static void noteRows(Recording recording, Object answer) {
    if (answer instanceof RangeResult range) {
      range.rows().forEach(row -> recording.read.add(row.key()));
    } else if (answer instanceof List<?> answers) {
      answers.forEach(each -> noteRows(recording, each));
    }
  }

  private interface AfterCall {
    Object apply(String method, Object[] arguments, Object result);
  }

  private static <T> T intercept(Class<T> type, T target, AfterCall after) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) ->
                after.apply(method.getName(), arguments, invoke(method, target, arguments))));
  }

  private static Object invoke(Method method, Object target, Object[] arguments) throws Throwable {
    try {
      return method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      throw e.getCause();
    }
  }

  @Override
  public void close() {
    rig.close();
    engine.close();
  }
}
