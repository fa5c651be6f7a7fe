package io.viewstream.documents.access;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import java.util.List;
import java.util.Optional;

/** Someone who makes requests. An anonymous user has no name. */
public record User(Optional<String> name, List<String> roles) {
  public static final String ADMIN_ROLE = "_admin";
  static final String METRICS_ROLE = "_metrics";
  public static final User ANONYMOUS = new User(Optional.empty(), List.of());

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
