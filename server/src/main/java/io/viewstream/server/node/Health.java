package io.viewstream.server.node;

import io.viewstream.common.error.ApiException;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.store.StoreException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/** Checks whether the node can use the store and Kafka, for {@code /_up} and {@code /_ready}. */
final class Health {
  private final Namespace namespace;
  private volatile Supplier<Optional<String>> kafka = () -> Optional.of("The node is starting.");

  Health(Namespace namespace) {
    this.namespace = namespace;
  }

  void watchKafka(Supplier<Optional<String>> problem) {
    kafka = problem;
  }

  Optional<String> kafkaProblem() {
    return kafka.get();
  }

  /**
   * Returns what is wrong, under the keys {@code store} and {@code kafka}. It is empty if all is
   * well.
   */
  Map<String, String> problems() {
    Map<String, String> problems = new LinkedHashMap<>(servingProblems());
    kafka.get().ifPresent(problem -> problems.put("kafka", problem));
    return problems;
  }

  /**
   * Returns what keeps the node from serving requests. They do not need Kafka, so it is not asked.
   */
  Map<String, String> servingProblems() {
    return storeProblem().map(problem -> Map.of("store", problem)).orElse(Map.of());
  }

  Optional<String> storeProblem() {
    try {
      return namespace
          .transactor()
          .read(
              reads -> {
                StoreMetadata.read(reads, namespace.keys())
                    .requireRisingSequences(
                        namespace.startNewestSequence(reads).get(), reads.version());
                return Optional.empty();
              });
    } catch (ApiException e) {
      return Optional.of(e.reason());
    } catch (StoreException e) {
      return Optional.of(String.valueOf(e.getMessage()));
    }
  }
}
