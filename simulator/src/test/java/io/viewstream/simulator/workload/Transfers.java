package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.runtime.Dice;
import io.viewstream.simulator.runtime.Fault;
import io.viewstream.simulator.runtime.Recovery;
import io.viewstream.store.KeyValue;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Atomic transfers between accounts, in a database of their own where clients really compete. Each
 * also writes a receipt with an attachment. Receipts are later purged, or deleted so that they
 * expire.
 */
final class Transfers implements Feature {
  private static final String BANK = "/bank/";
  private static final List<String> ACCOUNTS = List.of("a", "b", "c", "d");
  private static final int OPENING_BALANCE = 100;
  private static final String ATTACHED = "attached to ";

  private final Client client;
  private final Dice dice;
  private final boolean used;

  /** The revisions of the receipts that must exist, by id. */
  private final Map<String, String> receipts = new TreeMap<>();

  /** The receipts that must not exist. */
  private final List<String> gone = new ArrayList<>();

  private boolean open;
  private int transfers;

  Transfers(Client client) {
    this.client = client;
    this.dice = client.dice();
    this.used = dice.chance(0.1);
  }

  @Override
  public List<Operation> operations() {
    return used
        ? List.of(
            new Operation(
                15,
                database ->
                    client
                        .scheduler()
                        .inParallel(
                            "teller", List.of(this::transfer, this::transfer, this::readAccounts))),
            new Operation(8, database -> discardReceipt()))
        : List.of();
  }

  /** The first database is prepared before any fault strikes. */
  @Override
  public void prepare(ModelDatabase database) {
    if (used && database.isPermanent()) {
      open = true;
      send("PUT", "", null).expect(201);
      ObjectNode batch = Json.object().put("atomic", true);
      ArrayNode documents = batch.putArray("docs");
      ACCOUNTS.forEach(id -> documents.addObject().put("_id", id).put("balance", OPENING_BALANCE));
      documents
          .addObject()
          .put("_id", "_design/bank")
          .putObject("views")
          .putObject("total")
          .put("map", "function (d) { emit(d._id, d.balance || 0) }")
          .put("reduce", "_sum");
      send("POST", "_bulk_docs", batch).expect(201);
    }
  }

  /** Reads all accounts at one version, in either of the two ways, and checks their total. */
  private List<JsonNode> readAccounts() {
    ObjectNode body = Json.object();
    boolean byKeys = dice.chance(0.5);
    if (byKeys) {
      ACCOUNTS.forEach(body.putArray("keys")::add);
    } else {
      ACCOUNTS.forEach(id -> body.withArrayProperty("docs").addObject().put("id", id));
    }
    Answer answer =
        send(
            "POST",
            byKeys ? "_all_docs?include_docs=true&transaction=true" : "_bulk_get?transaction=true",
            body);
    List<JsonNode> accounts = answer.ok().findValues(byKeys ? "doc" : "ok");
    answer.require(
        accounts.size() == ACCOUNTS.size()
            && accounts.stream().mapToInt(each -> each.get("balance").asInt()).sum() == total(),
        () -> "The accounts must hold " + total());
    return accounts;
  }

  private static int total() {
    return OPENING_BALANCE * ACCOUNTS.size();
  }

  private void transfer() {
    List<JsonNode> accounts = new ArrayList<>(readAccounts());
    int amount = dice.between(1, 50);
    String receipt = "receipt " + transfers++ + ".";
    ObjectNode batch = Json.object().put("atomic", true);
    ArrayNode documents = batch.putArray("docs");
    documents
        .addObject()
        .put("_id", receipt)
        .putObject("_attachments")
        .putObject("note")
        .put(
            "data",
            Base64.getEncoder()
                .encodeToString((ATTACHED + receipt).getBytes(StandardCharsets.UTF_8)));
    for (int change : List.of(-amount, amount)) {
      ObjectNode account = (ObjectNode) accounts.remove(dice.between(0, accounts.size() - 1));
      documents.add(account.put("balance", account.get("balance").asInt() + change));
    }
    Answer answer = client.send(Client.ADMIN, "POST", BANK + "_bulk_docs", batch);
    if (answer.failed()) {
      return;
    }
    if (answer.expect(201, 409, 413).status() == 201) {
      receipts.put(receipt, answer.json().at("/0/rev").asText());
      return;
    }
    gone.add(receipt);
    if (answer.status() == 409) {
      List<String> atFault = answer.json().get("rows").findValuesAsText("id");
      answer.require(
          !atFault.isEmpty() && ACCOUNTS.containsAll(atFault), () -> "Only accounts can conflict");
      client.scheduler().trace().count(Recovery.ATOMIC_BATCH_REFUSED);
    }
  }

  private void discardReceipt() {
    ObjectNode expiry = Json.object().put("deleted_document_ttl", dice.oneOf(1, 2));
    if (receipts.isEmpty()
        || send("PUT", "_auto_purge", expiry).expect(201, 501).status() == 501
        || receipts.isEmpty()) {
      return;
    }
    String id = dice.pick(List.copyOf(receipts.keySet()));
    String revision = receipts.remove(id);
    if (dice.chance(0.5)) {
      send("POST", "_purge", Json.object().set(id, Json.array().add(revision))).expect(201);
    } else {
      // A repeated request finds the receipt deleted, or even expired.
      Answer answer;
      do {
        answer =
            send("DELETE", UrlText.encodeSegment(id) + "?rev=" + revision, null)
                .expect(200, 404, 409, 413);
      } while (answer.status() == 413);
    }
    gone.add(id);
  }

  @Override
  public Optional<String> unfinished(ModelDatabase database) {
    if (!open || send("GET", "", null).ok().get("doc_del_count").asInt() == 0) {
      return Optional.empty();
    }
    if (client.scheduler().trace().counts().containsKey(Fault.CLOCK_JUMPS)) {
      // A clock that was set back delays expiry, until a later write has grown old by that clock.
      send("POST", "", Json.object()).expect(201);
    }
    return Optional.of("the bank has tombstones that have not expired");
  }

  /** The bank is deleted, since the audit of the store knows only the model's databases. */
  @Override
  public void checkAtRest(ModelDatabase database) {
    if (!open) {
      return;
    }
    open = false;
    readAccounts();
    Answer sum = send("GET", "_design/bank/_view/total", null);
    sum.require(
        sum.ok().at("/rows/0/value").asInt() == total(), () -> "The sum must be " + total());
    for (String path : List.of("_changes", "_design/bank/_view/total?reduce=false")) {
      Answer listing = send("GET", path, null);
      List<String> ids = listing.ok().findValuesAsText("id");
      listing.require(
          ids.containsAll(receipts.keySet()) && Collections.disjoint(ids, gone),
          () -> "It must have " + receipts.keySet() + ", and none of " + gone);
    }
    for (KeyValue stored : client.cluster().allKeys()) {
      String value = new String(stored.value(), StandardCharsets.ISO_8859_1);
      if (value.startsWith(ATTACHED) && gone.contains(value.substring(ATTACHED.length()))) {
        throw new AssertionError("The store still has what was " + value);
      }
    }
    send("DELETE", "", null).expect(200);
  }

  private Answer send(String method, String path, @Nullable JsonNode body) {
    return client.retry(Client.ADMIN, method, BANK + path, body);
  }
}
