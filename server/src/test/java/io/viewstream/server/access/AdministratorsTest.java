package io.viewstream.server.access;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.common.error.StartupException;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AdministratorsTest {
  private static Optional<String> basic(String credentials) {
    return Optional.of("Basic " + Base64.getEncoder().encodeToString(credentials.getBytes(UTF_8)));
  }

  /** The hashes are of "pä:ss", made by Python's hashlib. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "pä:ss",
        "-pbkdf2-c19cfeaff1ead8a83c9d354b64aa02b98cdd050e,5a17,10",
        "-pbkdf2:sha256-393d93b44702059095764d2e27b8674484ef212558f5d3c0bc937e86dda544f2,5a17,10"
      })
  void onlyTheRightNameAndPasswordPass(String setting) {
    Administrators administrators = new Administrators(Map.of("ann", setting));
    administrators.require(basic("ann:pä:ss"));
    for (Optional<String> header :
        List.of(
            basic("ann:pä"),
            basic("ann:"),
            basic("ann"),
            basic("bob:pä:ss"),
            Optional.of("Basic !"),
            Optional.of("Bearer x"),
            Optional.<String>empty())) {
      assertThatThrownBy(() -> administrators.require(header))
          .hasMessageStartingWith("unauthorized");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "-pbkdf2-xyz", "-hashed-ab,cd"})
  void anUnusablePasswordIsRefusedAtStart(String setting) {
    assertThatThrownBy(() -> new Administrators(Map.of("ann", setting)))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining("administrator ann");
  }
}
