package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.runtime.Dice;
import io.viewstream.simulator.runtime.Recovery;
import io.viewstream.store.KeyValue;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Takes a backup, changes the store behind the model's back, and restores the backup, so that the
 * model is right again. It may restore a second time while the topic is being corrected. No other
 * operation may run meanwhile, but faults and background work do.
 */
final class Restoring {
  /** How the id of each document begins that only an undone write made. */
  static final String UNDONE = "undone";

  private final Client client;
  private final Dice dice;
  private final Set<String> databaseIds = new HashSet<>();
  private int names;

  Restoring(Client client) {
    this.client = client;
    this.dice = client.dice();
  }

  void undoSomeWrites(List<ModelDatabase> databases) {
    List<KeyValue> backup = client.cluster().allKeys();
    for (int restores = dice.oneOf(1, 1, 2); restores > 0; restores--) {
      databases.forEach(database -> change(database.name()));
      createDatabase("undone" + ++names);
      client.scheduler().sleep(dice.upToMillis(dice.oneOf(20, 1500)));
      client.cluster().restore(backup, dice.oneOf(1, 2));
      client.scheduler().trace().count(Recovery.STORE_RESTORED);
      client.scheduler().sleep(dice.upToMillis(dice.oneOf(0, 7000)));
    }
  }

  /**
   * Edits, deletes and copies some documents. It may also delete the database, and create it again.
   */
  private void change(String name) {
    ObjectNode request = Json.object();
    ArrayNode edits = request.putArray("docs");
    for (JsonNode row :
        send("GET", "/" + name + "/_all_docs?include_docs=true&startkey=%22a%22&limit=6", null)
            .ok()
            .get("rows")) {
      ObjectNode document = row.get("doc").deepCopy();
      if (dice.chance(0.4)) {
        document.put("_id", UNDONE + ++names).remove("_rev");
      }
      edits.add(document.put("_deleted", dice.chance(0.3)));
    }
    client.send(Client.ADMIN, "POST", "/" + name + "/_bulk_docs", request);
    if (dice.chance(0.3)) {
      client.scheduler().sleep(dice.upToMillis(200));
      send("DELETE", "/" + name, null).expect(200, 404);
      if (dice.chance(0.5)) {
        createDatabase(name);
      }
    }
  }

  private void createDatabase(String name) {
    send("PUT", "/" + name, null).expect(201, 412);
    Answer info = send("GET", "/" + name, null);
    info.require(
        databaseIds.add(info.ok().get("instance_start_time").asText()),
        () -> "A database's id must be new");
    client.send(Client.ADMIN, "PUT", "/" + name + "/undone", Json.object());
  }

  private Answer send(String method, String target, @Nullable JsonNode body) {
    return client.retry(Client.ADMIN, method, target, body);
  }
}
