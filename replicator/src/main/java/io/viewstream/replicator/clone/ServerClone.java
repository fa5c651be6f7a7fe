package io.viewstream.replicator.clone;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.admission.AdmissionController;
import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.Database;
import io.viewstream.ingest.replication.EndpointAddress;
import io.viewstream.ingest.replication.Tuning;
import io.viewstream.replicator.protocol.Replication;
import io.viewstream.replicator.protocol.Retries;
import io.viewstream.replicator.remote.AllowedHosts;
import io.viewstream.replicator.remote.Peer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;

/** Copies every database of one server to another, and can then follow the source's changes. */
public final class ServerClone {
  private static final int NAMES_PER_REQUEST = 100;

  /** Gets what the user should see. No text has a password. */
  public interface Report {
    /** Says how many of the source's documents have been looked at. */
    void progress(long done, long total);

    void line(String text);

    /** Names something that is not in the target, and says why. */
    void leftOut(String whatAndWhy);
  }

  private final Environment environment;
  private final EndpointAddress.Remote from;
  private final EndpointAddress.Remote to;
  private final boolean merge;
  private final Report report;
  private final Peer source;
  private final Retries retries;
  private final AdmissionController memory = Replication.newMemory();
  private final Map<String, DatabaseClone> clones = new HashMap<>();

  /** Each database's {@code update_seq} from before its latest copy. */
  private final Map<String, JsonNode> copiedAt = new HashMap<>();

  /** The latest failure of each database that has one, so that following reports it only once. */
  private final Map<String, String> failures = new HashMap<>();

  /** With {@code merge}, it also copies into databases that have other documents. */
  public ServerClone(
      Environment environment,
      EndpointAddress.Remote from,
      EndpointAddress.Remote to,
      boolean merge,
      Report report) {
    this.environment = environment;
    this.from = from;
    this.to = to;
    this.merge = merge;
    this.report = report;
    this.source = new Peer(from, AllowedHosts.ANY, Tuning.DEFAULT.timeout());
    this.retries = new Retries(environment, Tuning.DEFAULT.retries());
  }

  /**
   * Copies and compares every database, and returns whether all are whole. It throws {@code
   * ApiException} if either server cannot be used at all.
   */
  public boolean copyAll() {
    requireTwoServers();
    Map<String, JsonNode> databases = databases();
    report.leftOut(
        "The server's settings and administrators, which are not in a database. Set them on the target.");
    databases.keySet().removeIf(this::isLeftOut);
    long total = databases.values().stream().mapToLong(DatabaseClone::documentsOf).sum();
    long done = 0;
    long checkpoints = 0;
    boolean whole = true;
    for (Map.Entry<String, JsonNode> database : databases.entrySet()) {
      String name = database.getKey();
      long before = done;
      long documents = DatabaseClone.documentsOf(database.getValue());
      AtomicLong checked = new AtomicLong();
      try {
        DatabaseClone clone = prepared(name);
        clone.copyChanges(
            count ->
                report.progress(
                    before + Math.min(documents, checked.accumulateAndGet(count, Math::max)),
                    total));
        checkpoints += clone.copyLocalDocuments();
        copiedAt.put(name, database.getValue().path("update_seq"));
        whole &= clone.compare();
      } catch (ApiException failure) {
        whole = false;
        failed(name, failure);
      }
      done += documents;
    }
    if (checkpoints > 0) {
      report.leftOut(
          "Replication checkpoints, "
              + checkpoints
              + " in all: the source's sequences are not valid in the target.");
    }
    return whole;
  }

  /**
   * Copies what has changed since the last copy, including new databases. A failure is reported,
   * and tried again next time.
   */
  public void copyChanges() {
    Map<String, JsonNode> databases;
    try {
      databases = databases();
      failures.remove("");
    } catch (ApiException failure) {
      if (!failure.reason().equals(failures.put("", failure.reason()))) {
        report.line("The source does not answer: " + failure.reason());
      }
      return;
    }
    for (String name : List.copyOf(clones.keySet())) {
      if (!databases.containsKey(name)) {
        clones.remove(name);
        copiedAt.remove(name);
        report.line(name + ": deleted in the source. Its copy is kept.");
      }
    }
    databases.forEach(
        (name, info) -> {
          if (reasonToLeaveOut(name).isEmpty()
              && !info.path("update_seq").equals(copiedAt.get(name))) {
            copyChanges(name, info);
          }
        });
  }

  private void copyChanges(String name, JsonNode info) {
    try {
      report.line(
          String.format(
              Locale.ROOT,
              "%s: changes copied, %,d in all.",
              name,
              prepared(name).copyChanges(count -> {})));
      copiedAt.put(name, info.path("update_seq"));
      failures.remove(name);
    } catch (ApiException failure) {
      failed(name, failure);
    }
  }

  private DatabaseClone prepared(String name) {
    DatabaseClone clone =
        clones.computeIfAbsent(
            name, unused -> new DatabaseClone(environment, memory, name, from, to, report));
    retries.run(() -> clone.prepare(merge));
    return clone;
  }

  private void failed(String name, ApiException failure) {
    if (!failure.reason().equals(failures.put(name, failure.reason()))) {
      report.leftOut(name + ": NOT COPIED, or only in part. " + failure.reason());
    }
  }

  /** Listing the databases needs a server administrator, so it also checks the credentials. */
  private void requireTwoServers() {
    Peer target = new Peer(to, AllowedHosts.ANY, Tuning.DEFAULT.timeout());
    List<JsonNode> ids = new ArrayList<>();
    for (Peer server : List.of(source, target)) {
      JsonNode welcome = server.get("/");
      if (!welcome.has("couchdb")) {
        throw ErrorCode.BAD_REQUEST.because(
            server.name()
                + " is not a CouchDB or Viewstream server. Give the server's URL, without a database.");
      }
      server.get("/_all_dbs?limit=1");
      ids.add(welcome.path("uuid"));
    }
    if (ids.get(0).isTextual() && ids.get(0).equals(ids.get(1))) {
      throw ErrorCode.BAD_REQUEST.because("The source and the target are the same server.");
    }
  }

  /** Returns the information of each of the source's databases, by name. */
  private Map<String, JsonNode> databases() {
    List<String> names =
        retries.call(() -> source.get("/_all_dbs")).valueStream().map(JsonNode::asText).toList();
    Map<String, JsonNode> databases = new TreeMap<>();
    for (int first = 0; first < names.size(); first += NAMES_PER_REQUEST) {
      ObjectNode keys = Json.object();
      names.stream().skip(first).limit(NAMES_PER_REQUEST).forEach(keys.putArray("keys")::add);
      for (JsonNode row : retries.call(() -> source.send("POST", "/_dbs_info", keys))) {
        // A database that fails to give its information stays in the list, so that its failure is
        // reported.
        if (!row.path("error").asText().equals("not_found")) {
          databases.put(row.path("key").asText(), row.path("info"));
        }
      }
    }
    return databases;
  }

  private boolean isLeftOut(String name) {
    Optional<String> reason = reasonToLeaveOut(name);
    reason.ifPresent(why -> report.leftOut(name + ": " + why));
    return reason.isPresent();
  }

  private static Optional<String> reasonToLeaveOut(String name) {
    if (name.equals(Database.REPLICATOR) || name.endsWith("/" + Database.REPLICATOR)) {
      return Optional.of(
          "its replications would run on both servers. Add those that you need after the switch.");
    }
    return name.startsWith("_") && !name.equals(Database.USERS)
        ? Optional.of("it is the source's own bookkeeping.")
        : Optional.empty();
  }
}
