package io.viewstream.access;

import io.viewstream.administration.settings.Credentials;
import io.viewstream.administration.settings.SettingsInForce;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Setting;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Route;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** What the settings say about access, at one moment. It is built again when they change. */
public final class AccessPolicy {
  private static final Setting<Boolean> REQUIRE_VALID_USER =
      Setting.flag(
          "chttpd",
          "require_valid_user",
          false,
          "Whether [anonymous requests are refused](security.md#requiring-a-user), even for public databases.");
  private static final Setting<Boolean> EXCEPT_FOR_UP =
      Setting.flag(
          "chttpd", "require_valid_user_except_for_up", false, "The same, but `/_up` stays open.");
  private static final Setting<Optional<Duration>> TIMEOUT_SECONDS =
      new Setting<>(
          "chttpd_auth",
          "timeout",
          "",
          "1 to 999999999",
          "A session's timeout in seconds. It replaces `[auth] session_timeout`.",
          AccessPolicy::parseSeconds);

  public static final List<Setting<?>> SETTINGS =
      Stream.<List<Setting<?>>>of(
              List.of(
                  REQUIRE_VALID_USER,
                  EXCEPT_FOR_UP,
                  SignInMethod.HANDLERS,
                  TIMEOUT_SECONDS,
                  Lockout.MODE),
              ProxySignIn.SETTINGS,
              List.of(JwtSignIn.REQUIRED_CLAIMS, JwtSignIn.ROLES_NAME, JwtSignIn.ROLES_PATH))
          .flatMap(List::stream)
          .toList();

  final boolean open;
  final Administrators administrators;
  final List<SignInMethod> methods;
  final JwtSignIn jwt;
  final ProxySignIn proxy;
  final Duration sessionTimeout;
  final Optional<String> secret;
  final Lockout lockout;

  /** Whether the settings name the users' database, which can only be {@code _users}. */
  final boolean namesUsersDatabase;

  private final boolean exemptsUp;
  private final boolean requiresUser;

  AccessPolicy(SettingsInForce settings) {
    open = settings.isOpen();
    administrators = new Administrators(settings.values().get(Credentials.ADMINS));
    methods = settings.get(SignInMethod.HANDLERS);
    jwt = new JwtSignIn(settings);
    proxy = new ProxySignIn(settings);
    sessionTimeout = settings.get(TIMEOUT_SECONDS).orElse(settings.get(Sessions.TIMEOUT));
    secret = settings.get(ProxySignIn.SECRET);
    lockout = settings.get(Lockout.MODE);
    namesUsersDatabase =
        settings
            .values()
            .sections()
            .getOrDefault("chttpd_auth", Map.of())
            .containsKey("authentication_db");
    exemptsUp = settings.get(EXCEPT_FOR_UP);
    requiresUser = exemptsUp || settings.get(REQUIRE_VALID_USER);
  }

  /** Throws {@link StartupException} if a setting is invalid, or no administrator could sign in. */
  public static void check(SettingsInForce settings) {
    AccessPolicy policy = new AccessPolicy(settings);
    if (policy.administrators.isEmpty() && !policy.open) {
      throw new StartupException(
          "The server would have no administrator. Once it has had one, [admins] must name at least one.");
    }
    if (policy.open && policy.requiresUser) {
      throw new StartupException(
          REQUIRE_VALID_USER.name() + " would lock everyone out. Add an administrator first.");
    }
    if (policy.methods.stream().noneMatch(policy::isUsable)) {
      throw new StartupException(
          SignInMethod.HANDLERS.name()
              + " would leave no way to sign in. Keep the default handler, or a key or secret for another.");
    }
  }

  /**
   * Whether the route refuses an anonymous request, whatever its own rule says. Of the routes that
   * ignore credentials only {@code /_up} can, since the others are needed in order to sign in.
   */
  boolean requiresUserFor(Route route) {
    return requiresUser
        && (route.access() != AccessRule.UNCHECKED
            || (route.pattern().equals("/_up") && !exemptsUp));
  }

  private boolean isUsable(SignInMethod method) {
    return switch (method) {
      case COOKIE, DEFAULT -> true;
      case JWT -> jwt.hasKeys();
      case PROXY -> proxy.isUsable();
    };
  }

  private static Optional<Duration> parseSeconds(String text) {
    if (!text.matches("|[1-9][0-9]{0,8}")) {
      throw new IllegalArgumentException(text);
    }
    return text.isEmpty()
        ? Optional.empty()
        : Optional.of(Duration.ofSeconds(Long.parseLong(text)));
  }
}
