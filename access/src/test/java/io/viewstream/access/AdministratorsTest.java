package io.viewstream.access;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.common.error.StartupException;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AdministratorsTest {
  /** The hashes are of "pä:ss", made by Python's hashlib. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "pä:ss",
        "-pbkdf2-c19cfeaff1ead8a83c9d354b64aa02b98cdd050e,5a17,10",
        "-pbkdf2:sha256-393d93b44702059095764d2e27b8674484ef212558f5d3c0bc937e86dda544f2,5a17,10"
      })
  void onlyTheRightPasswordPasses(String setting) {
    Account account = new Administrators(Map.of("ann", setting)).find("ann").orElseThrow();
    assertThat(Stream.of("pä", "", "pä:ss", "pä:ss ").filter(account.check()))
        .containsExactly("pä:ss");
    assertThat(account.user().isServerAdmin()).isTrue();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "-pbkdf2-xyz", "-hashed-ab,cd"})
  void anUnusablePasswordIsRefusedAtStart(String setting) {
    assertThatThrownBy(() -> new Administrators(Map.of("ann", setting)))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining("administrator ann");
  }
}
