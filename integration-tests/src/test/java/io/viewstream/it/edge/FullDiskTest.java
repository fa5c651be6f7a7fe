package io.viewstream.it.edge;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.ingest.routes.WriteRoutes;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import io.viewstream.server.node.DiskGuard;
import java.time.Clock;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class FullDiskTest {
  private static final long RESERVE = 10_000_000;

  private final Rig rig = new Rig(Settings.DEFAULTS, 0, 0);
  private final Db db = rig.client().createDb();

  @AfterEach
  void close() {
    rig.close();
  }

  private Db guarded(LongSupplier free) {
    return rig.serve(
            new DiskGuard(free, 1_000_000_000, RESERVE)
                .around(
                    WriteRoutes.all(
                        rig.storage(),
                        rig.sandbox(),
                        Settings.DEFAULTS,
                        Clock.systemUTC(),
                        new SimpleMeterRegistry())))
        .db(db.name());
  }

  @Test
  void onlyWhatMakesRoomGoesOnUntilThereIsSome() {
    AtomicLong free = new AtomicLong(RESERVE - 1);
    Db full = guarded(free::get);
    assertThat(full.put("a", Map.of()).expect(507).text()).contains("min_free_disk_bytes");
    full.delete("old", "rev", db.save("old", Map.of())).ok();
    full.post("_view_cleanup", Map.of()).expect(202);
    free.set(2 * RESERVE);
    full.put("a", Map.of()).expect(201);
  }

  @Test
  void anUploadIsStoppedWhenItReachesTheReserve() {
    AtomicLong free = new AtomicLong(2 * RESERVE);
    Db filling = guarded(() -> free.addAndGet(-1_000_000));
    filling.header("Content-Type", "video/mp4").put("film/one", new byte[20_000_000]).expect(507);
    db.get("film").expect(404);
  }
}
