package io.viewstream.documents.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.Database;
import java.util.List;
import java.util.Optional;

/**
 * Checks and transforms the documents of the database {@code _users}, which have CouchDB's form.
 */
public final class UserRecords {
  private static final String PREFIX = "org.couchdb.user:";
  private static final List<String> SECRETS =
      List.of("password", "password_sha", "derived_key", "salt");

  /** The limit is low because a record is parsed whole on every request of its user. */
  private static final int MAX_BYTES = 256_000;

  private static final int TREE_BYTES_PER_BYTE = 40;

  private UserRecords() {}

  /** Returns the members of a database's documents that no function and no index may see. */
  public static List<String> secretsOf(String databaseName) {
    return databaseName.equals(Database.USERS) ? SECRETS : List.of();
  }

  public static String idOf(String name) {
    return PREFIX + name;
  }

  static boolean isRecord(String id) {
    return id.startsWith(PREFIX);
  }

  public static List<String> roles(JsonNode record) {
    return record.path("roles").valueStream().map(JsonNode::asText).toList();
  }

  /**
   * Returns the password's hash, or empty if the record has none or uses a scheme other than
   * PBKDF2.
   */
  public static Optional<PasswordHash> hash(JsonNode record) {
    if (!record.path("password_scheme").asText().equals("pbkdf2")
        || !record.path("iterations").canConvertToInt()) {
      return Optional.empty();
    }
    return PasswordHash.of(
        record.path("pbkdf2_prf").asText("sha"),
        record.path("derived_key").asText(),
        record.path("salt").asText(),
        record.path("iterations").asInt());
  }

  /**
   * Reserves request memory for parsing a record, or throws {@code document_too_large} if it has
   * over 256,000 bytes. Call it before the parse.
   */
  public static void requireSmall(byte[] body) {
    if (body.length > MAX_BYTES) {
      throw ErrorCode.DOCUMENT_TOO_LARGE.because(
          "A user's record may have at most " + MAX_BYTES + " bytes.");
    }
    RequestBudget.reserveTemporary((long) TREE_BYTES_PER_BYTE * body.length);
  }

  /**
   * Throws {@code forbidden} unless the body is a valid user's record. Administrators are not
   * exempt.
   */
  public static void requireWellFormed(String id, byte[] body) {
    JsonNode record = Json.parse(body);
    String name = record.path("name").isTextual() ? record.get("name").asText() : "";
    require(record.path("type").asText().equals("user"), "`type` must be \"user\".");
    require(
        !name.isEmpty() && !name.startsWith("_") && !name.contains(":"),
        "`name` must be a string that has no colon and does not begin with an underscore.");
    require(id.equals(idOf(name)), "The id must be " + PREFIX + " followed by `name`.");
    require(
        record.path("roles").isArray()
            && record.get("roles").valueStream().allMatch(UserRecords::isLegalRole),
        "`roles` must be an array of strings that do not begin with an underscore, except for _metrics.");
  }

  private static boolean isLegalRole(JsonNode role) {
    return role.isTextual()
        && (!role.asText().startsWith("_") || role.asText().equals(User.METRICS_ROLE));
  }

  /** Replaces {@code password}, if the body has one, with its hash. */
  public static byte[] withPasswordHashed(byte[] body, int iterations) {
    ObjectNode record = (ObjectNode) Json.parse(body);
    JsonNode password = record.path("password");
    if (password.isMissingNode()) {
      return body;
    }
    if (password.isNull()) {
      return Json.bytes(record.without("password"));
    }
    require(
        password.isTextual() && !password.asText().isEmpty(),
        "`password` must be a string that is not empty.");
    PasswordHash hash = PasswordHash.create(password.asText(), iterations);
    record
        .remove(SECRETS)
        .put("password_scheme", "pbkdf2")
        .put("pbkdf2_prf", hash.function())
        .put("iterations", hash.iterations());
    return Json.bytes(record.put("salt", hash.salt()).put("derived_key", hash.derivedKey()));
  }

  /**
   * Removes the password's hash and salt from a document of {@code _users} before a map or filter
   * function sees it. The function could otherwise log them, or put them in an error.
   */
  public static byte[] withoutSecrets(String databaseName, byte[] document) {
    return databaseName.equals(Database.USERS)
        ? Json.bytes(((ObjectNode) Json.parse(document)).remove(SECRETS))
        : document;
  }

  /**
   * Replaces each secret in a document of {@code _users} with a placeholder before a validation
   * function sees it. The members must stay, because CouchDB's own validator for {@code _users},
   * which is replicated along with the users, refuses a record that has no {@code derived_key}.
   */
  public static byte[] withSecretsHidden(String databaseName, byte[] document) {
    if (!databaseName.equals(Database.USERS)) {
      return document;
    }
    ObjectNode record = (ObjectNode) Json.parse(document);
    SECRETS.stream().filter(record::has).forEach(secret -> record.put(secret, "hidden"));
    return Json.bytes(record);
  }

  private static void require(boolean condition, String reason) {
    if (!condition) {
      throw ErrorCode.FORBIDDEN.because("In a user's record, " + reason);
    }
  }
}
