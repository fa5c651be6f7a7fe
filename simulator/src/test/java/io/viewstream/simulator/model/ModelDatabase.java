package io.viewstream.simulator.model;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.cluster.Client;
import io.viewstream.simulator.runtime.Recovery;
import java.util.HashSet;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * One database, from its creation to its deletion. Only its owner has rights in it, and one that is
 * created again has another owner. So a request that was made for this one must never reach the
 * next.
 */
public final class ModelDatabase {
  /** Ends an operation whose database was deleted under it. */
  public static final class Deleted extends RuntimeException {
    Deleted() {
      super("The database was deleted", null, false, false);
    }
  }

  private final Client client;
  private final String name;
  private final String owner;
  private final boolean permanent;
  private final SortedMap<String, History<Leaves>> documents = new TreeMap<>();
  private final Set<String> reserved = new HashSet<>();
  private final Set<String> purged = new HashSet<>();
  private boolean ending;

  /**
   * A permanent database is not deleted while requests run, so the administrator may use it too.
   */
  public ModelDatabase(Client client, String name, String owner, boolean permanent) {
    this.client = client;
    this.name = name;
    this.owner = owner;
    this.permanent = permanent;
  }

  public String name() {
    return name;
  }

  public String owner() {
    return owner;
  }

  public boolean isPermanent() {
    return permanent;
  }

  /** Notes that the database is about to be deleted. */
  public void end() {
    ending = true;
  }

  public boolean isEnding() {
    return ending;
  }

  public History<Leaves> document(String id) {
    return documents.computeIfAbsent(
        id, unused -> new History<>(client.scheduler(), new Leaves(id, List.of())));
  }

  /** Returns the ids of the documents that the workload has named so far, in order. */
  public List<String> ids() {
    return List.copyOf(documents.keySet());
  }

  /** Notes that a purge of some of a document's leaves is about to be sent. */
  public void notePurge(String id) {
    purged.add(id);
  }

  /**
   * Whether a feed's reader or a replica may have leaves of the document that the database lacks.
   */
  public boolean mayHavePurged(String id) {
    return purged.contains(id);
  }

  public List<Leaves> current() {
    return documents.values().stream().map(History::current).toList();
  }

  /** Makes the caller the only one to change a document or a setting, unless another has it. */
  public boolean reserve(String id) {
    return reserved.add(id);
  }

  public void release(String id) {
    reserved.remove(id);
  }

  /** Reads a path below the database, and tries again after faults. */
  public Answer get(String path) {
    return retry("GET", path, null);
  }

  /** As {@link #send}, until the request meets no fault. */
  public Answer retry(String method, String path, @Nullable JsonNode body) {
    return unlessDeleted(client.retry(user(), method, "/" + name + "/" + path, body));
  }

  /**
   * Sends a request for a path below the database once. It throws {@link Deleted} if it came too
   * late.
   */
  public Answer send(String method, String path, @Nullable JsonNode body) {
    return unlessDeleted(client.send(user(), method, "/" + name + "/" + path, body));
  }

  private String user() {
    return permanent && client.dice().chance(0.5) ? Client.ADMIN : owner;
  }

  private Answer unlessDeleted(Answer answer) {
    if (ending && (answer.status() == 403 || answer.status() == 404)) {
      client.scheduler().trace().count(Recovery.REQUEST_OUTLIVED_ITS_DATABASE);
      throw new Deleted();
    }
    return answer;
  }

  /**
   * Returns whether a number can be the sum of a measure over all documents, for a read that began
   * at a tick. While no write is under way, only one number can.
   */
  public boolean canTotal(long total, long since, ToLongFunction<Leaves> measure) {
    long least = 0;
    long most = 0;
    for (History<Leaves> document : documents.values()) {
      LongSummaryStatistics possible =
          document.possibleSince(since).stream().mapToLong(measure).summaryStatistics();
      least += possible.getMin();
      most += possible.getMax();
    }
    return least <= total && total <= most;
  }
}
