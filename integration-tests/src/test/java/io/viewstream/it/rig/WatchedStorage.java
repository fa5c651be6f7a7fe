package io.viewstream.it.rig;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.store.Reads;
import io.viewstream.store.Store;
import io.viewstream.store.Transaction;
import io.viewstream.store.Transactor;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** A rig's storage, for a test that counts or holds up what one part asks of it. */
public final class WatchedStorage {
  private WatchedStorage() {}

  /** {@code before} gets the name of each method called on the store or on a transaction. */
  public static Namespace of(Rig rig, Consumer<String> before) {
    return withArguments(rig, (method, arguments) -> before.accept(method));
  }

  /** As {@link #of}, but {@code before} gets the arguments of each call too. */
  public static Namespace withArguments(Rig rig, BiConsumer<String, List<Object>> before) {
    Namespace plain = rig.namespace();
    Transactor transactor =
        new Transactor(
            watch(Store.class, rig.store(), before),
            plain.keys().commitProofs().prefix(),
            new SimpleMeterRegistry());
    return plain.withTransactor(transactor);
  }

  private static <T> T watch(Class<T> type, T target, BiConsumer<String, List<Object>> before) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) -> {
              before.accept(
                  method.getName(), arguments == null ? List.of() : Arrays.asList(arguments));
              Object result;
              try {
                result = method.invoke(target, arguments);
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
              if (result instanceof Transaction transaction) {
                return watch(Transaction.class, transaction, before);
              }
              return result instanceof Reads reads ? watch(Reads.class, reads, before) : result;
            }));
  }
}
