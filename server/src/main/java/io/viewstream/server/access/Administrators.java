package io.viewstream.server.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.error.StartupException;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** The administrators of the settings, who sign in with HTTP Basic. */
public final class Administrators {
  private static final String BASIC = "Basic ";

  private final Map<String, Password> passwords = new HashMap<>();

  public Administrators(Map<String, String> settings) {
    settings.forEach(
        (name, password) -> {
          try {
            passwords.put(name, new Password(password));
          } catch (IllegalArgumentException e) {
            throw new StartupException(
                "The password of the administrator " + name + " " + e.getMessage() + ".", e);
          }
        });
  }

  public boolean isEmpty() {
    return passwords.isEmpty();
  }

  /** Throws {@code unauthorized} unless there is no administrator or the header names one. */
  public void require(Optional<String> authorization) {
    if (passwords.isEmpty()) {
      return;
    }
    String header =
        authorization
            .filter(text -> text.regionMatches(true, 0, BASIC, 0, BASIC.length()))
            .orElseThrow(
                () ->
                    ErrorCode.UNAUTHORIZED.because(
                        "Sign in as an administrator, with HTTP Basic."));
    String[] credentials = decode(header.substring(BASIC.length()).strip()).split(":", 2);
    Password password = passwords.get(credentials[0]);
    if (credentials.length < 2 || password == null || !password.matches(credentials[1])) {
      throw ErrorCode.UNAUTHORIZED.because("Name or password is incorrect.");
    }
  }

  private static String decode(String base64) {
    try {
      return new String(Base64.getDecoder().decode(base64), UTF_8);
    } catch (IllegalArgumentException e) {
      throw ErrorCode.UNAUTHORIZED.because("The Authorization header is not valid Base 64.");
    }
  }
}
