package io.viewstream.access;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.administration.settings.SettingsInForce;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Setting;
import io.viewstream.documents.access.User;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Signs in with the headers of a proxy that has authenticated the user itself. Any client can send
 * such headers, so they need a token unless the settings say outright that they do not.
 */
final class ProxySignIn {
  private static final String SECTION = "chttpd_auth";
  static final String DEFAULT_TOKEN_HEADER = "X-Auth-CouchDB-Token";

  static final Setting<Optional<String>> SECRET =
      Setting.optional(
          SECTION,
          "secret",
          "The secret of a [proxy's tokens](security.md#behind-an-authenticating-proxy). Changing it also ends all sessions.");
  private static final Setting<Boolean> USE_SECRET =
      Setting.flag(
          SECTION,
          "proxy_use_secret",
          true,
          "Whether a proxy's headers need a token. Without one, whoever reaches the port can be anyone.");
  private static final Setting<List<String>> HASHES =
      new Setting<>(
          SECTION,
          "hash_algorithms",
          "sha256, sha",
          "any of sha, sha224, sha256, sha384 and sha512, with commas",
          "The hashes that a proxy's token may use.",
          text -> Setting.splitAtCommas(text).stream().map(ProxySignIn::macName).toList());
  private static final Setting<String> NAME_HEADER =
      header("x_auth_username", "X-Auth-CouchDB-UserName", "user's name");
  private static final Setting<String> ROLES_HEADER =
      header("x_auth_roles", "X-Auth-CouchDB-Roles", "user's roles");
  private static final Setting<String> TOKEN_HEADER =
      header("x_auth_token", DEFAULT_TOKEN_HEADER, "token");

  static final List<Setting<?>> SETTINGS =
      List.of(SECRET, USE_SECRET, HASHES, NAME_HEADER, ROLES_HEADER, TOKEN_HEADER);

  private final Optional<String> secret;
  private final boolean needsToken;
  private final List<String> macs;
  private final String nameHeader;
  private final String rolesHeader;
  private final String tokenHeader;

  ProxySignIn(SettingsInForce settings) {
    secret = settings.get(SECRET);
    needsToken = settings.get(USE_SECRET);
    macs = settings.get(HASHES);
    nameHeader = settings.get(NAME_HEADER);
    rolesHeader = settings.get(ROLES_HEADER);
    tokenHeader = settings.get(TOKEN_HEADER);
  }

  String tokenHeader() {
    return tokenHeader;
  }

  boolean isUsable() {
    return !needsToken || (secret.isPresent() && !macs.isEmpty());
  }

  /** Returns the name that the headers claim, whether or not their token is right. */
  Optional<String> nameIn(Map<String, String> headers) {
    return Optional.of(utf8(headers, nameHeader)).filter(name -> !name.isEmpty());
  }

  /** Returns the user that the headers name. As in CouchDB, a wrong token counts as no headers. */
  Optional<User> userOf(Map<String, String> headers) {
    String name = utf8(headers, nameHeader);
    if (name.isEmpty()) {
      return Optional.empty();
    }
    if (needsToken && secret.isEmpty()) {
      throw ErrorCode.UNAUTHORIZED.because(
          "Proxy sign-in needs the setting " + SECRET.name() + ".");
    }
    byte[] token = utf8(headers, tokenHeader).getBytes(UTF_8);
    if (needsToken
        && macs.stream().noneMatch(mac -> MessageDigest.isEqual(sign(mac, name), token))) {
      return Optional.empty();
    }
    return Optional.of(
        new User(Optional.of(name), Setting.splitAtCommas(utf8(headers, rolesHeader))));
  }

  private byte[] sign(String mac, String name) {
    byte[] signature =
        Digests.hmac(mac, secret.orElseThrow().getBytes(UTF_8), name.getBytes(UTF_8));
    return HexFormat.of().formatHex(signature).getBytes(UTF_8);
  }

  /** Returns a header, or the empty text. The HTTP server gives each byte as one character. */
  private static String utf8(Map<String, String> headers, String name) {
    return headers.entrySet().stream()
        .filter(header -> header.getKey().equalsIgnoreCase(name))
        .map(header -> new String(header.getValue().getBytes(ISO_8859_1), UTF_8))
        .findFirst()
        .orElse("");
  }

  private static String macName(String hash) {
    if (!hash.matches("sha(|224|256|384|512)")) {
      throw new IllegalArgumentException(hash);
    }
    return "HmacSHA" + (hash.equals("sha") ? "1" : hash.substring("sha".length()));
  }

  private static Setting<String> header(String key, String fallback, String content) {
    return Setting.text(
        SECTION, key, fallback, "The header in which a proxy sends the " + content + ".");
  }
}
