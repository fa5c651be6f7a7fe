package io.viewstream.access;

import io.viewstream.administration.settings.Credentials;
import io.viewstream.common.error.StartupException;
import io.viewstream.documents.access.PasswordHash;
import io.viewstream.documents.access.User;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The server administrators of the settings. A password is plain, or in one of CouchDB's PBKDF2
 * forms.
 */
final class Administrators {
  private static final Pattern HASHED =
      Pattern.compile("-pbkdf2(?::(\\w+))?-([^,]+),([^,]+),([0-9]{1,8})");

  private final Map<String, Account> accounts = new HashMap<>();

  Administrators(Map<String, String> settings) {
    settings.forEach((name, password) -> accounts.put(name, account(name, password)));
  }

  boolean isEmpty() {
    return accounts.isEmpty();
  }

  Optional<Account> find(String name) {
    return Optional.ofNullable(accounts.get(name));
  }

  private static Account account(String name, String password) {
    User user = new User(Optional.of(name), List.of(User.ADMIN_ROLE));
    if (!password.isEmpty() && !Credentials.isHash(password)) {
      return Account.withPassword(user, password);
    }
    return Optional.of(HASHED.matcher(password))
        .filter(Matcher::matches)
        .flatMap(
            parts ->
                PasswordHash.of(
                    Objects.requireNonNullElse(parts.group(1), "sha"),
                    parts.group(2),
                    parts.group(3),
                    Integer.parseInt(parts.group(4))))
        .map(hash -> Account.withHash(user, hash))
        .orElseThrow(
            () ->
                new StartupException(
                    "The password of the administrator "
                        + name
                        + " is empty, or is a hash in a form that is not supported."));
  }
}
