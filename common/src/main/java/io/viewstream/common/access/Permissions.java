package io.viewstream.common.access;

import io.viewstream.common.document.Database;
import io.viewstream.common.document.DocumentIds;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.store.Reads;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * What one user may do in one database. In {@code _users}, only a server administrator may do more
 * than read and write their own record, or sign up if they count as a member.
 */
public record Permissions(User user, String databaseName, Security security) {
  public static Permissions read(Reads reads, Database database, User user) {
    return new Permissions(user, database.name(), Security.read(reads, database.keys()));
  }

  public static void requireServerAdmin(User user) {
    if (!user.isServerAdmin()) {
      throw ErrorCode.UNAUTHORIZED.because("You are not a server admin.");
    }
  }

  /** For what concerns the whole database: its settings and its upkeep. */
  public void requireAdmin() {
    requireMember();
    if (!security.hasAdmin(user)) {
      throw ErrorCode.UNAUTHORIZED.because("You are not a server or db admin.");
    }
  }

  /** For what may reach any document. */
  public void requireMember() {
    if (holdsUsers()) {
      requireServerAdmin(user);
    }
    requireListed();
  }

  /** For what reaches one document. */
  public void requireDocument(String id) {
    if (holdsUsers() && isOwnRecord(id)) {
      return;
    }
    requireListed();
    if (holdsUsers() && !user.isServerAdmin()) {
      throw ErrorCode.NOT_FOUND.because("missing"); // Whether or not there is such a user.
    }
  }

  /** For a request that writes one document, before its body is read. */
  public void requireDocumentWrite(Optional<String> id) {
    if (!(holdsUsers() && id.filter(this::isOwnRecord).isPresent())) {
      requireListed();
    }
    id.ifPresent(this::requireDesignRights);
  }

  /**
   * For each edit, once its content is known.
   *
   * @param replaced the body of the live revision that it replaces
   */
  public void requireEdit(
      String id, boolean replicated, Optional<byte[]> replaced, Optional<byte[]> body) {
    requireDocumentWrite(Optional.of(id));
    if (!holdsUsers() || user.isServerAdmin()) {
      return;
    }
    if (replicated
        || !UserRecords.isRecord(id)
        || (!isOwnRecord(id) && (replaced.isPresent() || body.isEmpty()))) {
      throw ErrorCode.FORBIDDEN.because("You may only update your own user document.");
    }
    List<String> rolesBefore = replaced.map(Json::parse).map(UserRecords::roles).orElse(List.of());
    if (body.isPresent()
        && !Set.copyOf(UserRecords.roles(Json.parse(body.get()))).equals(Set.copyOf(rolesBefore))) {
      throw ErrorCode.FORBIDDEN.because("Only a server administrator may set roles.");
    }
    if (body.map(Json::parse)
        .flatMap(UserRecords::hash)
        .filter(PasswordHash::isTooCostly)
        .isPresent()) {
      throw ErrorCode.FORBIDDEN.because(
          "The password's hash has too many iterations. Send `password` instead.");
    }
  }

  private void requireDesignRights(String id) {
    if (DocumentIds.isDesign(id)
        && !(holdsUsers() ? user.isServerAdmin() : security.hasAdmin(user))) {
      throw refusal("You are not a db or server admin.");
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
