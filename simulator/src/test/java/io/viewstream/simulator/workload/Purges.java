package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.History;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.model.ModelView;
import io.viewstream.simulator.runtime.Dice;
import io.viewstream.simulator.runtime.Recovery;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * Purges of whole documents and of single leaves, also while indexes are paused. The other features
 * write the purged ids again, and check that their answers have no purged revision.
 */
final class Purges implements Feature {
  private final Client client;
  private final Dice dice;
  private final Writer writer;
  private final Edits edits;
  private final boolean used;

  /** How many purges have been acknowledged, and how many have been sent. */
  private long acknowledged;

  private long sent;

  Purges(Client client, Writer writer, Edits edits) {
    this.client = client;
    this.dice = client.dice();
    this.writer = writer;
    this.edits = edits;
    this.used = dice.chance(0.25);
  }

  @Override
  public List<Operation> operations() {
    return used
        ? List.of(new Operation(14, this::purgeSome), new Operation(5, this::purgeWhilePaused))
        : List.of();
  }

  /**
   * Only the permanent database is purged, since an administrator's request may reach any other of
   * the same name.
   */
  private void purgeSome(ModelDatabase database) {
    if (!database.isPermanent() || database.ids().isEmpty()) {
      return;
    }
    purge(
        database,
        Stream.generate(() -> dice.pick(database.ids())).limit(dice.between(1, 4)).toList());
  }

  private void purge(ModelDatabase database, List<String> wanted) {
    List<String> ids = wanted.stream().filter(database::reserve).toList();
    ObjectNode request = Json.object();
    List<History<Leaves>.Proposal> proposals = new ArrayList<>();
    for (String id : ids) {
      Leaves before = database.document(id).current();
      boolean whole = dice.chance(0.6);
      List<Leaves.Leaf> kept =
          before.all().stream().filter(leaf -> !whole && dice.chance(0.5)).toList();
      ArrayNode named = request.putArray(id);
      before.all().stream()
          .filter(leaf -> !kept.contains(leaf))
          .forEach(leaf -> named.add(leaf.revision().toString()));
      database.notePurge(id);
      proposals.add(database.document(id).propose(new Leaves(id, kept)));
    }
    sent += ids.size();
    Answer answer = client.send(Client.ADMIN, "POST", "/" + database.name() + "/_purge", request);
    if (answer.failed()) {
      proposals.forEach(proposal -> writer.settle(database, List.of(proposal)));
    } else if (answer.expect(201, 501).status() == 501) {
      proposals.forEach(proposal -> proposal.withdraw());
    } else {
      answer.require(answer.json().get("purged").equals(request), () -> "It must purge " + request);
      acknowledged += ids.size();
      proposals.forEach(proposal -> proposal.confirm());
    }
    ids.forEach(database::release);
  }

  /**
   * Takes a built view out of use, purges documents that have rows in it, and goes back to it. The
   * wait gives the clean-up the time to remove markers too early.
   */
  private void purgeWhilePaused(ModelDatabase database) {
    String id = dice.pick(Designs.IDS);
    if (!database.isPermanent() || !database.reserve(id)) {
      return;
    }
    ObjectNode views = Json.object();
    views.set("v", dice.oneOf(ModelView.SUM, ModelView.SCRIPT_SUM).toJson());
    views.set("w", ModelView.PAIRS.toJson());
    saveViews(database, id, views);
    edits.edit(database, 4, false);
    database.get(id + "/_view/v?limit=0").expect(200, 404);
    saveViews(database, id, views.deepCopy().without(dice.pick(Designs.VIEW_NAMES)));
    long before = acknowledged;
    purge(
        database,
        database.current().stream()
            .filter(each -> !ModelView.PAIRS.rowsOf(each).isEmpty())
            .map(Leaves::id)
            .limit(4)
            .toList());
    client.scheduler().sleep(Duration.ofMillis(dice.oneOf(0, 2500, 2500)));
    edits.edit(database, dice.between(0, 3), false);
    saveViews(database, id, views);
    if (acknowledged > before) {
      client.scheduler().trace().count(Recovery.PURGE_WHILE_A_VIEW_WAS_PAUSED);
    }
    database.release(id);
  }

  private void saveViews(ModelDatabase database, String id, JsonNode views) {
    ObjectNode body = writer.newBody().set("views", views);
    writer.write(
        database, List.of(writer.edit(database.document(id).current(), body, false)), false);
  }

  @Override
  public void checkAtRest(ModelDatabase database) {
    if (!database.isPermanent() || sent == 0) {
      return;
    }
    Answer log = database.get("").expect(200);
    long count = Sequence.parse(log.json().get("purge_seq").asText()).version();
    log.require(
        acknowledged <= count && count <= sent,
        () -> "There were " + acknowledged + " to " + sent + " purges");
    checkChanges(database);
    // Unused indexes may keep the markers for a day.
    database.retry("POST", "_view_cleanup", Json.object()).expect(202);
    StoreAudit audit = new StoreAudit(client);
    client.awaitNo(() -> audit.keyOfPurgedDocument(database));
    checkChanges(database);
  }

  /** The feed must have exactly the documents that exist, and count only those as pending. */
  private void checkChanges(ModelDatabase database) {
    List<String> existing =
        database.current().stream().filter(each -> !each.all().isEmpty()).map(Leaves::id).toList();
    Answer all = database.get("_changes?descending=" + dice.chance(0.3));
    all.require(
        all.ok().get("results").findValuesAsText("id").stream().sorted().toList().equals(existing),
        () -> "The changes must be those of " + existing);
    Answer first = database.get("_changes?limit=1");
    first.require(
        first.ok().get("results").size() + first.ok().get("pending").asInt() == existing.size(),
        () -> "There are " + existing.size() + " changes");
  }
}
