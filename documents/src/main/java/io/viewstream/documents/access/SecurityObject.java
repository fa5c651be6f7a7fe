package io.viewstream.documents.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreLimits;
import io.viewstream.store.Transaction;
import java.util.List;
import java.util.Optional;

/** A database's {@code _security} object. */
public record SecurityObject(JsonNode json) {
  /** The default, which a database has until its security object is first set. */
  private static final SecurityObject ADMINISTRATORS_ONLY =
      new SecurityObject(
          Json.parse("{\"members\":{\"roles\":[\"_admin\"]},\"admins\":{\"roles\":[\"_admin\"]}}"));

  private static final int MAX_BYTES = StoreLimits.VALUE_BYTES - 1;

  /**
   * Validates an object that a client sent. It throws {@code bad_request} unless the names and
   * roles of {@code admins} and {@code members} are arrays of strings.
   */
  public static SecurityObject parse(ObjectNode json) {
    for (String group : List.of("admins", "members")) {
      JsonNode lists = json.path(group);
      if (!lists.isMissingNode()
          && !(lists.isObject()
              && isListOfText(lists.path("names"))
              && isListOfText(lists.path("roles")))) {
        throw ErrorCode.BAD_REQUEST.because(
            "`" + group + "` must be an object whose `names` and `roles` are arrays of strings.");
      }
    }
    if (Json.bytes(json).length > MAX_BYTES) {
      throw ErrorCode.TOO_LARGE.because(
          "A security object may have at most "
              + MAX_BYTES
              + " bytes. Use roles rather than names.");
    }
    return new SecurityObject(json);
  }

  public static SecurityObject read(Reads reads, DatabaseKeys keys) {
    byte[] stored = reads.get(keys.security());
    return stored == null
        ? ADMINISTRATORS_ONLY
        : new SecurityObject(Json.parse(RecordType.SECURITY.reader(stored).rest()));
  }

  public void save(Transaction transaction, DatabaseKeys keys) {
    transaction.set(
        keys.security(), RecordType.SECURITY.writer(128).put(Json.bytes(json)).toArray());
  }

  boolean hasAdmin(User user) {
    return user.isServerAdmin() || lists("admins", user);
  }

  /** A database that names no members is public. */
  boolean hasMember(User user) {
    return hasAdmin(user)
        || lists("members", user)
        || (json.at("/members/names").isEmpty() && json.at("/members/roles").isEmpty());
  }

  private boolean lists(String group, User user) {
    return json.path(group)
            .path("names")
            .valueStream()
            .anyMatch(name -> user.name().equals(Optional.of(name.asText())))
        || json.path(group)
            .path("roles")
            .valueStream()
            .anyMatch(role -> user.roles().contains(role.asText()));
  }

  private static boolean isListOfText(JsonNode list) {
    return list.isMissingNode()
        || (list.isArray() && list.valueStream().allMatch(JsonNode::isTextual));
  }
}
