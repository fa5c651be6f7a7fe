package io.viewstream.simulator.workload;

import io.viewstream.simulator.model.ModelDatabase;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** One part of the product, as the workload uses and checks it. Each seed has new instances. */
interface Feature {
  /**
   * Something that a client does, while faults strike and other operations run. It checks its
   * answers.
   *
   * @param weight how often it is chosen, compared with the others
   */
  record Operation(int weight, Consumer<ModelDatabase> body) {}

  List<Operation> operations();

  /** Fills a new database, before any operation uses it. */
  default void prepare(ModelDatabase database) {}

  /**
   * Names background work that is not done yet. It is asked after the faults and operations have
   * ended.
   */
  default Optional<String> unfinished(ModelDatabase database) {
    return Optional.empty();
  }

  /**
   * Checks a database once nothing is unfinished. The model then allows only one answer to each
   * read.
   */
  default void checkAtRest(ModelDatabase database) {}
}
