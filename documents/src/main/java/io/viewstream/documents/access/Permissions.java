package io.viewstream.documents.access;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.store.Reads;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Decides what one user may do in one database. Each {@code require} method throws an {@code
 * ApiException} if the user lacks the right.
 *
 * <p>{@code _users} has rules of its own. An ordinary user may only read and write their own
 * record, or sign up if they count as a member. Its database admins may do what those of any
 * database may, except to list all documents or changes, replace the security object, and delete
 * another user.
 *
 * <p>A document of {@code _replicator} makes the server send requests, so only server
 * administrators may write there.
 */
public record Permissions(User user, String databaseName, SecurityObject security) {
  public static Permissions read(Reads reads, Database database, User user) {
    return new Permissions(user, database.name(), SecurityObject.read(reads, database.keys()));
  }

  public static void requireServerAdmin(User user) {
    if (!user.isServerAdmin()) {
      throw ErrorCode.UNAUTHORIZED.because("You are not a server admin.");
    }
  }

  public static void requireMetrics(User user) {
    if (!user.roles().contains(User.METRICS_ROLE)) {
      requireServerAdmin(user);
    }
  }

  /** Checks a request that changes the whole database's settings or runs its maintenance. */
  public void requireAdmin() {
    requireMember();
    requireListedAsAdmin();
  }

  /** Checks a request that replaces the security object. */
  public void requireSecurityWrite() {
    if (holdsUsers()) {
      requireServerAdmin(user);
    }
    requireAdmin();
  }

  /** Checks a request that may reach any document of the database. */
  public void requireMember() {
    if (holdsUsers()) {
      requireListedAsAdmin();
    }
    requireListed();
  }

  /** Checks a request for {@code _all_docs} or {@code _changes}. */
  public void requireAllDocuments() {
    if (holdsUsers()) {
      requireServerAdmin(user);
    }
    requireListed();
  }

  /** Checks a request that reaches only one document. */
  public void requireDocument(String id) {
    if (holdsUsers() && isOwnRecord(id)) {
      return;
    }
    requireListed();
    if (holdsUsers() && !security.hasAdmin(user)) {
      // The answer does not reveal whether there is such a user.
      throw ErrorCode.NOT_FOUND.because("missing");
    }
  }

  /** Checks a request that writes one document, before its body is read. */
  public void requireDocumentWrite(Optional<String> id) {
    if (databaseName.equals(Database.REPLICATOR)) {
      requireServerAdmin(user);
    }
    if (!(holdsUsers() && id.filter(this::isOwnRecord).isPresent())) {
      requireListed();
    }
    id.ifPresent(this::requireDesignRights);
  }

  /**
   * Checks one edit, once its content is known.
   *
   * @param replaced the body of the live revision that it replaces
   */
  public void requireEdit(
      String id, boolean replicated, Optional<byte[]> replaced, Optional<byte[]> body) {
    requireDocumentWrite(Optional.of(id));
    if (!holdsUsers() || user.isServerAdmin()) {
      return;
    }
    if (!security.hasAdmin(user)) {
      requireOwnEdit(id, replicated, replaced, body);
    } else if (body.isEmpty() && UserRecords.isRecord(id) && !isOwnRecord(id)) {
      throw ErrorCode.FORBIDDEN.because("Only a server administrator may delete another user.");
    }
    // Whoever may write a record that has the role may also set its password, and so sign in.
    if (UserRecords.isRecord(id)
        && hasMetricsRole(body)
        && !(isOwnRecord(id) && hasMetricsRole(replaced))) {
      throw ErrorCode.FORBIDDEN.because(
          "Only a server administrator may give the role _metrics, or change another user who has it.");
    }
    if (body.map(Json::parse)
        .flatMap(UserRecords::hash)
        .filter(PasswordHash::isTooCostly)
        .isPresent()) {
      throw ErrorCode.FORBIDDEN.because(
          "The password's hash has too many iterations. Send `password` instead.");
    }
  }

  private static boolean hasMetricsRole(Optional<byte[]> record) {
    return record
        .map(Json::parse)
        .map(UserRecords::roles)
        .orElse(List.of())
        .contains(User.METRICS_ROLE);
  }

  /** An ordinary user may sign up, or change their own record, and neither may change the roles. */
  private void requireOwnEdit(
      String id, boolean replicated, Optional<byte[]> replaced, Optional<byte[]> body) {
    if (replicated
        || !UserRecords.isRecord(id)
        || (!isOwnRecord(id) && (replaced.isPresent() || body.isEmpty()))) {
      throw ErrorCode.FORBIDDEN.because("You may only update your own user document.");
    }
    List<String> rolesBefore = replaced.map(Json::parse).map(UserRecords::roles).orElse(List.of());
    if (body.isPresent()
        && !Set.copyOf(UserRecords.roles(Json.parse(body.get()))).equals(Set.copyOf(rolesBefore))) {
      throw ErrorCode.FORBIDDEN.because("Only an administrator may set roles.");
    }
  }

  private void requireDesignRights(String id) {
    if (DocumentIds.isDesign(id) && !security.hasAdmin(user)) {
      throw refusal("You are not a db or server admin.");
    }
  }

  private void requireListedAsAdmin() {
    if (!security.hasAdmin(user)) {
      throw ErrorCode.UNAUTHORIZED.because("You are not a server or db admin.");
    }
  }

  private void requireListed() {
    if (!security.hasMember(user)) {
      throw refusal("You are not allowed to access this db.");
    }
  }

  private boolean holdsUsers() {
    return databaseName.equals(Database.USERS);
  }

  private boolean isOwnRecord(String id) {
    return user.name().map(UserRecords::idOf).filter(id::equals).isPresent();
  }

  private ApiException refusal(String reason) {
    return (user.name().isPresent() ? ErrorCode.FORBIDDEN : ErrorCode.UNAUTHORIZED).because(reason);
  }
}
