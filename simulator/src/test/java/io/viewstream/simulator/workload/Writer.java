package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.revision.Revision;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.model.History;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.runtime.Recovery;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Writes documents, and keeps the model in step. Its caller must have reserved their ids. */
final class Writer {
  /** One document of a request, and the state that it leads to. */
  record Edit(ObjectNode json, Leaves after, String revision) {
    String id() {
      return after.id();
    }
  }

  private final Client client;
  private int written;

  Writer(Client client) {
    this.client = client;
  }

  /** Returns a body that begins with a number that no other has. */
  ObjectNode newBody() {
    return Json.object().put("n", ++written);
  }

  /** Returns an edit of a random live leaf, or one that creates the document if it has none. */
  Edit edit(Leaves before, ObjectNode body, boolean deleted) {
    List<Leaves.Leaf> live = before.all().stream().filter(leaf -> !leaf.deleted()).toList();
    return edit(
        before,
        live.isEmpty() ? before.winner() : Optional.of(client.dice().pick(live)),
        body,
        deleted);
  }

  Edit edit(Leaves before, Optional<Leaves.Leaf> parent, ObjectNode body, boolean deleted) {
    Revision revision =
        Revision.next(parent.map(Leaves.Leaf::revision).orElse(null), deleted, Json.bytes(body));
    ObjectNode json = toJson(before, body, deleted);
    parent
        .filter(leaf -> !leaf.deleted())
        .ifPresent(leaf -> json.put("_rev", leaf.revision().toString()));
    return new Edit(
        json, before.with(new Leaves.Leaf(revision, deleted, body), parent), revision.toString());
  }

  /** Returns a revision from another replica, which begins a branch of its own. */
  Edit branch(Leaves before, ObjectNode body, boolean deleted) {
    Revision revision =
        new Revision(
            client.dice().between(1, 4), Revision.next(null, deleted, Json.bytes(body)).hash());
    return new Edit(
        toJson(before, body, deleted).put("_rev", revision.toString()),
        before.with(new Leaves.Leaf(revision, deleted, body), Optional.empty()),
        revision.toString());
  }

  private static ObjectNode toJson(Leaves before, ObjectNode body, boolean deleted) {
    ObjectNode json = body.deepCopy().put("_id", before.id());
    return deleted ? json.put("_deleted", true) : json;
  }

  /** Sends new edits, or with {@code replicated} branches, and finds out what became of each. */
  void write(ModelDatabase database, List<Edit> edits, boolean replicated) {
    var proposals =
        edits.stream().map(edit -> database.document(edit.id()).propose(edit.after)).toList();
    Answer answer;
    if (edits.size() == 1 && !replicated && client.dice().chance(0.8)) {
      answer = put(database, edits.get(0));
    } else {
      ObjectNode body = Json.object().put("new_edits", !replicated);
      edits.stream().map(Edit::json).forEach(body.putArray("docs")::add);
      answer = database.send("POST", "_bulk_docs", body);
    }
    List<History<Leaves>.Proposal> inDoubt = new ArrayList<>();
    for (int i = 0; i < edits.size(); i++) {
      if (isAcknowledged(database, answer, edits.get(i), replicated)) {
        proposals.get(i).confirm();
      } else {
        inDoubt.add(proposals.get(i));
      }
    }
    if (!inDoubt.isEmpty()) {
      client.awaitLateCommits();
      inDoubt.forEach(proposal -> settle(database, List.of(proposal)));
    }
  }

  Answer put(ModelDatabase database, Edit edit) {
    return database.send("PUT", edit.id(), edit.json);
  }

  /** An edit may only succeed or meet a fault. A conflict would mean that it was applied twice. */
  private static boolean isAcknowledged(
      ModelDatabase database, Answer answer, Edit edit, boolean replicated) {
    if (answer.failed() || answer.status() == 413) {
      return false;
    }
    JsonNode json = answer.expect(200, 201).json();
    Optional<JsonNode> result =
        (json.isArray() ? json.valueStream() : Stream.of(json))
            .filter(each -> each.get("id").asText().equals(edit.id()))
            .findFirst();
    if (result.isPresent() && result.get().has("error")) {
      String error = result.get().get("error").asText();
      answer.require(
          error.matches("service_unavailable|document_too_large")
              || (database.isEnding() && error.equals("forbidden")),
          () -> "The edit of " + edit.id() + " must not be refused");
      return false;
    }
    answer.require(
        replicated
            || result.map(each -> each.get("rev").asText()).equals(Optional.of(edit.revision)),
        () -> edit.id() + " must get the revision " + edit.revision);
    return true;
  }

  /** Reads a document to learn which of the proposals was applied. At most one may have been. */
  void settle(ModelDatabase database, List<History<Leaves>.Proposal> proposals) {
    Leaves stored = read(database, proposals.get(0).value().id());
    for (History<Leaves>.Proposal proposal : proposals) {
      if (proposal.value().equals(stored)) {
        client.scheduler().trace().count(Recovery.UNANSWERED_WRITE_WAS_APPLIED);
        proposal.confirm();
      } else {
        client.scheduler().trace().count(Recovery.UNANSWERED_WRITE_WAS_NOT_APPLIED);
        proposal.withdraw();
      }
    }
  }

  /** Reads all leaves of a document, and returns the one possible state that has exactly those. */
  Leaves read(ModelDatabase database, String id) {
    Answer answer = database.get(id + "?open_revs=all").expect(200, 404);
    List<JsonNode> stored =
        answer.status() == 404
            ? List.of()
            : answer.json().valueStream().map(each -> each.get("ok")).toList();
    List<Leaves> possible = database.document(id).possibleSince(answer.since());
    Optional<Leaves> found =
        possible.stream()
            .filter(
                state ->
                    state.all().size() == stored.size()
                        && state.all().stream()
                            .map(leaf -> asRead(state, leaf))
                            .allMatch(stored::contains))
            .findFirst();
    answer.require(found.isPresent(), () -> "The leaves must be those of one of " + possible);
    return found.orElseThrow();
  }

  /**
   * Checks what an answer gave as a document's winner. It gives none for one that is deleted or
   * absent.
   */
  static void requireWinner(
      ModelDatabase database, String id, Optional<JsonNode> found, Answer answer) {
    List<Leaves> possible = database.document(id).possibleSince(answer.since());
    answer.require(
        possible.stream()
            .anyMatch(state -> state.live().map(leaf -> asRead(state, leaf)).equals(found)),
        () -> id + " must be the winner of one of " + possible);
  }

  /** Returns a leaf as a read gives it. */
  static ObjectNode asRead(Leaves document, Leaves.Leaf leaf) {
    return toJson(document, leaf.body(), leaf.deleted()).put("_rev", leaf.revision().toString());
  }

  /** Edits a document that nobody else is editing, or does nothing if somebody is. */
  void saveIfFree(ModelDatabase database, String id, ObjectNode body) {
    if (database.reserve(id)) {
      write(database, List.of(edit(database.document(id).current(), body, false)), false);
      database.release(id);
    }
  }
}
