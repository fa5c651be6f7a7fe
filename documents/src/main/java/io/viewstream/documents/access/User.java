package io.viewstream.documents.access;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import java.util.List;
import java.util.Optional;

/**
 * Someone who makes requests. An anonymous user has no name.
 *
 * @param trace the {@code traceparent} header of the present request, which its events carry on
 */
public record User(Optional<String> name, List<String> roles, Optional<String> trace) {
  public static final String ADMIN_ROLE = "_admin";
  static final String METRICS_ROLE = "_metrics";
  public static final User ANONYMOUS = new User(Optional.empty(), List.of());

  public User(Optional<String> name, List<String> roles) {
    this(name, roles, Optional.empty());
  }

  public User inTrace(Optional<String> header) {
    return header.isEmpty() ? this : new User(name, roles, header);
  }

  public boolean isServerAdmin() {
    return roles.contains(ADMIN_ROLE);
  }

  /** Returns CouchDB's {@code userCtx} object, without its member {@code db}. */
  public ObjectNode toJson() {
    ObjectNode json = Json.object().put("name", name.orElse(null));
    roles.forEach(json.putArray("roles")::add);
    return json;
  }
}
