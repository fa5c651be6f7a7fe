package io.viewstream.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.nimbusds.jose.JWSObject;
import io.viewstream.administration.settings.Credentials;
import io.viewstream.administration.settings.SettingsInForce;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Setting;
import io.viewstream.documents.access.User;
import java.text.ParseException;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Signs in with a JSON Web Token. The token names the user and the roles, so nothing is read from
 * the store. The statuses and reasons of refusals are CouchDB's.
 */
final class JwtSignIn {
  private static final int MAX_TOKEN_LENGTH = 16_000;
  private static final Pattern REQUIREMENT =
      Pattern.compile(
          "\\G\\s*(?:(alg|exp|iat|kid|nbf|sig|typ)|\\{\\s*iss\\s*,\\s*\"([^\"]+)\"\\s*})\\s*(?:,|$)");

  /** The members that a token must have, and the value that {@code iss} must have. */
  record Requirements(Set<String> names, Optional<String> issuer) {}

  static final Setting<Requirements> REQUIRED_CLAIMS =
      new Setting<>(
          "jwt_auth",
          "required_claims",
          "exp",
          "any of exp, nbf, iat, kid, typ and {iss, \"NAME\"}, with commas",
          "What a token must have, besides `sub`.",
          JwtSignIn::parseRequirements);
  static final Setting<String> ROLES_NAME =
      Setting.text(
          "jwt_auth",
          "roles_claim_name",
          "_couchdb.roles",
          "The claim that lists the user's roles.");
  static final Setting<Optional<String>> ROLES_PATH =
      Setting.optional(
          "jwt_auth",
          "roles_claim_path",
          "The path to a nested claim to use instead, with dots. Write a dot within a name as `\\.`.");

  private final JwtKeys keys;
  private final Requirements required;
  private final List<String> rolesPath;

  JwtSignIn(SettingsInForce settings) {
    keys = new JwtKeys(settings.values().get(Credentials.JWT_KEYS));
    required = settings.get(REQUIRED_CLAIMS);
    rolesPath =
        settings
            .get(ROLES_PATH)
            .map(JwtSignIn::splitPath)
            .orElse(List.of(settings.get(ROLES_NAME)));
  }

  boolean hasKeys() {
    return !keys.isEmpty();
  }

  /** Returns the token's user, or throws. No claim is read before the signature is checked. */
  User userOf(String text, Instant now) {
    JWSObject token = parse(text);
    keys.requireSigned(token);
    requireIf("kid", token.getHeader().getKeyID() != null);
    requireIf("typ", String.valueOf(token.getHeader().getType()).equals("JWT"));
    JsonNode claims = Json.parse(token.getPayload().toBytes());
    requireCurrent(claims, now.getEpochSecond());
    if (required
        .issuer
        .filter(issuer -> !issuer.equals(claims.path("iss").textValue()))
        .isPresent()) {
      throw ErrorCode.BAD_REQUEST.because(
          (claims.has("iss") ? "Invalid" : "Missing") + " iss claim");
    }
    if (!claims.path("sub").isTextual() || claims.get("sub").asText().isEmpty()) {
      throw ErrorCode.UNAUTHORIZED.because("Token missing sub claim.");
    }
    return new User(Optional.of(claims.get("sub").asText()), roles(claims));
  }

  /** A time that the token has is checked even if the settings do not require it. */
  private void requireCurrent(JsonNode claims, long nowSeconds) {
    for (String name : List.of("iat", "nbf", "exp")) {
      requireIf(name, claims.has(name));
      if (claims.has(name) && !claims.get(name).isNumber()) {
        throw ErrorCode.BAD_REQUEST.because("Invalid " + name + " claim");
      }
    }
    if (claims.has("nbf") && claims.get("nbf").asDouble() > (double) nowSeconds) {
      throw ErrorCode.UNAUTHORIZED.because("nbf not in past");
    }
    if (claims.has("exp") && claims.get("exp").asDouble() <= (double) nowSeconds) {
      throw ErrorCode.UNAUTHORIZED.because("exp not in future");
    }
  }

  private void requireIf(String name, boolean isPresent) {
    if (!isPresent && required.names.contains(name)) {
      throw ErrorCode.BAD_REQUEST.because("Missing " + name + " claim");
    }
  }

  private List<String> roles(JsonNode claims) {
    JsonNode roles = claims;
    for (String name : rolesPath) {
      roles = roles.path(name);
    }
    if (roles.isMissingNode() || roles.isTextual()) {
      return Setting.splitAtCommas(roles.asText());
    }
    if (!roles.isArray() || !roles.valueStream().allMatch(JsonNode::isTextual)) {
      throw ErrorCode.BAD_REQUEST.because("The token's roles must be an array of strings.");
    }
    return roles.valueStream().map(JsonNode::asText).toList();
  }

  private static JWSObject parse(String text) {
    if (text.length() > MAX_TOKEN_LENGTH) {
      throw ErrorCode.BAD_REQUEST.because(
          "A token may have at most " + MAX_TOKEN_LENGTH + " characters.");
    }
    try {
      return JWSObject.parse(text);
    } catch (ParseException | RuntimeException malformed) {
      // The library throws unchecked exceptions for some malformed headers.
      throw ErrorCode.BAD_REQUEST.because("Malformed token");
    }
  }

  private static List<String> splitPath(String path) {
    return Stream.of(path.split("(?<!\\\\)\\.", -1)).map(name -> name.replace("\\.", ".")).toList();
  }

  private static Requirements parseRequirements(String text) {
    Set<String> names = new HashSet<>();
    Optional<String> issuer = Optional.empty();
    Matcher item = REQUIREMENT.matcher(text);
    for (int end = 0; end < text.length(); end = item.end()) {
      if (!item.find() || (item.group(2) != null && issuer.isPresent())) {
        throw new IllegalArgumentException(text);
      }
      if (item.group(1) != null) {
        names.add(item.group(1));
      } else {
        issuer = Optional.of(item.group(2));
      }
    }
    return new Requirements(names, issuer);
  }
}
