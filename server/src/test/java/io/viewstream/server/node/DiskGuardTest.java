package io.viewstream.server.node;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.common.http.Route;
import io.viewstream.common.settings.Settings;
import io.viewstream.server.config.NodeSettings;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DiskGuardTest {
  @TempDir Path folder;

  @Test
  void aWriteThatWouldEatTheReserveIsRefused() {
    assertThatThrownBy(() -> DiskGuard.require(1_000_000, 10_000_000, 900_000, 100_001))
        .hasMessageContaining("insufficient_storage")
        .hasMessageContaining("1000000 bytes are free, and 900000 must stay so");
    DiskGuard.require(1_000_000, 10_000_000, 900_000, 100_000);
  }

  @Test
  void aSmallDiskKeepsOnlyHalfOfItselfFree() {
    DiskGuard.require(600, 1000, 900_000, 100);
    assertThatThrownBy(() -> DiskGuard.require(499, 1000, 900_000, 0))
        .hasMessageContaining("500 must stay so");
  }

  @Test
  void deletingIsNotGuarded() {
    List<Route> routes =
        List.of(Route.delete("/{db}", exchange -> {}), Route.put("/{db}", exchange -> {}));
    List<Route> guarded =
        new DiskGuard(Settings.DEFAULTS.with(NodeSettings.DATA, folder.toString())).around(routes);
    assertThat(guarded.get(0)).isSameAs(routes.get(0));
    assertThat(guarded.get(1).handler()).isNotSameAs(routes.get(1).handler());
  }
}
