package io.viewstream.server.node;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;

class DiskGuardTest {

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
}
