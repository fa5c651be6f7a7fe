package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.History;
import io.viewstream.simulator.model.ModelDatabase;
import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.PBEKeySpec;

/** The users, the owner of each database, and a guest whose right to read comes and goes. */
final class Rights implements Feature {
  /** Each of these owns at most one database in a run. */
  static final List<String> OWNERS = List.of("ann", "bob", "cy", "dee", "eve");

  /** {@link Promotions} makes this user a server administrator for a time. */
  static final String DEPUTY = "deputy";

  private static final String GUEST = "guest";
  private static final String ROLE = "reader";
  private static final String RESERVATION = "the security object";
  private static final String SALT = "salt";
  private static final String DERIVED_KEY = deriveKey();

  /** The hash of every password, as {@code [admins]} takes it. */
  static final String HASH = "-pbkdf2-" + DERIVED_KEY + "," + SALT + ",1";

  private final Client client;

  /**
   * Whether the guest's right changes with a role in its account, and not with the security object.
   */
  private final boolean byRole;

  private final Map<ModelDatabase, History<Boolean>> guestMayRead = new HashMap<>();

  /**
   * Creates the users. Their passwords are sent as hashes, because a server would draw a secret
   * salt.
   */
  Rights(Client client) {
    this.client = client;
    this.byRole = client.dice().chance(0.5);
    ObjectNode users = Json.object();
    for (String name : Stream.concat(OWNERS.stream(), Stream.of(GUEST, DEPUTY)).toList()) {
      users
          .withArrayProperty("docs")
          .addObject()
          .put("_id", "org.couchdb.user:" + name)
          .put("name", name)
          .put("type", "user")
          .put("password_scheme", "pbkdf2")
          .put("iterations", 1)
          .put("salt", SALT)
          .put("derived_key", DERIVED_KEY)
          .putArray("roles");
    }
    client.send(Client.ADMIN, "PUT", "/_users", null).expect(201);
    client.send(Client.ADMIN, "POST", "/_users/_bulk_docs", users).expect(201);
  }

  private static String deriveKey() {
    try {
      var password =
          new PBEKeySpec(
              Client.PASSWORD.toCharArray(), SALT.getBytes(StandardCharsets.UTF_8), 1, 160);
      return HexFormat.of()
          .formatHex(
              SecretKeyFactory.getInstance("PBKDF2WithHmacSHA1")
                  .generateSecret(password)
                  .getEncoded());
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public List<Operation> operations() {
    return List.of(new Operation(2, this::toggleGuest), new Operation(3, this::readAsGuest));
  }

  @Override
  public void prepare(ModelDatabase database) {
    guestMayRead.put(database, new History<>(client.scheduler(), false));
    saveSecurity(database, false);
  }

  private void saveSecurity(ModelDatabase database, boolean withGuest) {
    ObjectNode security = Json.object();
    security.putObject("admins").putArray("names").add(database.owner());
    security.putObject("members").putArray("names").add(withGuest ? GUEST : database.owner());
    security.withObjectProperty("members").putArray("roles").add(ROLE);
    client.retry(Client.ADMIN, "PUT", "/" + database.name() + "/_security", security).expect(200);
  }

  private void saveRoles(JsonNode roles) {
    String path = "/_users/org.couchdb.user:" + GUEST;
    while (true) {
      ObjectNode account = (ObjectNode) client.retry(Client.ADMIN, "GET", path, null).ok();
      if (account.get("roles").equals(roles)
          || client
                  .send(Client.ADMIN, "PUT", path, account.set("roles", roles))
                  .expect(201, 413, 503, 599)
                  .status()
              == 201) {
        return;
      }
    }
  }

  private void toggleGuest(ModelDatabase database) {
    if (database.isPermanent() && database.reserve(RESERVATION)) {
      History<Boolean> history = guestMayRead.get(database);
      History<Boolean>.Proposal next = history.propose(!history.current());
      if (byRole) {
        saveRoles(next.value() ? Json.array().add(ROLE) : Json.array());
      } else {
        saveSecurity(database, next.value());
      }
      next.confirm();
      database.release(RESERVATION);
      readAsGuest(database);
    }
  }

  private void readAsGuest(ModelDatabase database) {
    if (database.isPermanent()) {
      String path =
          client
              .dice()
              .oneOf(
                  "", "d10", "_all_docs?limit=1", "_changes?limit=1", "_design/a/_view/v?limit=1");
      Answer answer =
          client
              .retry(GUEST, "GET", "/" + database.name() + "/" + path, null)
              .expect(200, 403, 404);
      List<Boolean> possible = guestMayRead.get(database).possibleSince(answer.since());
      answer.require(
          possible.contains(answer.status() != 403),
          () -> "The guest's right to read is " + possible);
    }
  }
}
