package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.ingest.routes.WriteRoutes;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.rig.WatchedStorage;
import io.viewstream.it.support.Client;
import io.viewstream.store.StoreException;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** How a {@code _bulk_docs} request is split when the store cannot take it in one transaction. */
class BulkRetryTest {
  private static final int MOST_DOCUMENTS_IN_TIME = 20;

  @Test
  void aBatchThatTookTooLongIsNeverTriedAgainAtTheSameSize() {
    try (Rig rig = Rig.start()) {
      List<Integer> refusedSizes = new CopyOnWriteArrayList<>();
      // Each attempt reads the revision trees of all its documents in one call.
      Namespace slow =
          WatchedStorage.withArguments(
              rig,
              (method, arguments) -> {
                int keys = method.equals("getAll") ? ((List<?>) arguments.get(0)).size() : 0;
                if (keys > MOST_DOCUMENTS_IN_TIME) {
                  refusedSizes.add(keys);
                  throw new StoreException(StoreException.Kind.TRANSACTION_TOO_OLD, "Too slow.");
                }
              });
      Client client =
          rig.serve(
              WriteRoutes.all(
                  slow,
                  rig.sandbox(),
                  rig.kinds(),
                  Settings.DEFAULTS,
                  Clock.systemUTC(),
                  new SimpleMeterRegistry()));
      String name = rig.client().createDb().name();

      client.db(name).load(IntStream.range(0, 60).mapToObj(n -> Map.of("_id", "d" + n)).toList());

      assertThat(refusedSizes).containsExactly(60, 30);
      assertThat(rig.client().db(name).get("").ok().get("doc_count").asInt()).isEqualTo(60);
    }
  }
}
