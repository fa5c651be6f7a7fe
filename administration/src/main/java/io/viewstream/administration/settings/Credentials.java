package io.viewstream.administration.settings;

import io.viewstream.common.settings.OpenSection;
import io.viewstream.topic.KafkaClients;
import java.util.regex.Pattern;

/** The two sections whose entries let someone sign in, and the rule for what is a secret. */
public final class Credentials {
  public static final OpenSection ADMINS =
      new OpenSection(
          "admins",
          "Administrators, as `name = password`. A password is plain, or hashed as in CouchDB's own file (`-pbkdf2:sha256-...`, `-pbkdf2-...`). With none, everyone is one.");
  public static final OpenSection JWT_KEYS =
      new OpenSection(
          "jwt_keys",
          "The keys that [tokens](security.md#json-web-tokens) are checked with, as `hmac:ID`, `rsa:ID` or `ec:ID`. In a variable's name, the first underscore of the key stands for the colon.");

  /** Answers show this text in place of a secret. */
  static final String HIDDEN = "(hidden)";

  private static final Pattern SECRET_KEY =
      Pattern.compile("(?i)(?!proxy_use_secret$)(hmac:.*|.*(secret|password|passphrase))");
  private static final Pattern URL_WITH_PASSWORD = Pattern.compile("://[^/@:]*+:[^/@]*+@");

  private Credentials() {}

  /** Whether an administrator's password is written as one of CouchDB's hashes. */
  public static boolean isHash(String password) {
    return password.startsWith("-pbkdf2") || password.startsWith("-hashed-");
  }

  static boolean grantsAccess(SettingName name) {
    return name.isIn(ADMINS) || name.isIn(JWT_KEYS);
  }

  /** A password's hash is not counted as a secret, because CouchDB's tools read it back. */
  static boolean isSecret(SettingName name, String value) {
    if (name.isIn(ADMINS)) {
      return !isHash(value);
    }
    return name.isIn(KafkaClients.CLIENT)
        || SECRET_KEY.matcher(name.key()).matches()
        || URL_WITH_PASSWORD.matcher(value).find();
  }

  static String shown(SettingName name, String value) {
    return isSecret(name, value) ? HIDDEN : value;
  }
}
