package io.viewstream.administration.members;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreException;
import io.viewstream.store.Transaction;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Lists the running nodes, and finds the report of any one of them. */
public final class Members {
  private static final Logger LOG = LoggerFactory.getLogger(Members.class);
  private static final Duration INTERVAL = Duration.ofSeconds(2);
  private static final Duration EXPIRY = Duration.ofSeconds(10);

  /** These mean the node that answers. Set-up scripts use CouchDB's default names for it. */
  private static final Set<String> LOCAL_NAMES =
      Set.of("_local", "nonode@nohost", "couchdb@127.0.0.1", "couchdb@localhost");

  private final Namespace namespace;
  private final Supplier<String> ownName;
  private final Supplier<ObjectNode> ownReport;
  private final Subspace heartbeats;

  public Members(Namespace namespace, Supplier<String> ownName, Supplier<ObjectNode> ownReport) {
    this.namespace = namespace;
    this.ownName = ownName;
    this.ownReport = ownReport;
    this.heartbeats = namespace.keys().nodes();
  }

  /** Writes this node's heartbeat and report every 2 seconds, until the result is closed. */
  public PeriodicTask startReporting() {
    return new PeriodicTask(namespace.environment(), "node's report", INTERVAL, this::report);
  }

  /** Removes this node from the list at once, as it stops. */
  public void leave() {
    try {
      namespace.transactor().run(transaction -> remove(transaction, ownName.get()));
    } catch (StoreException e) {
      LOG.warn("The node's report is left to expire: {}", e.getMessage());
    }
  }

  /** Returns the names of this node and of those that reported in the last 10 seconds, in order. */
  public List<String> names() {
    return Stream.concat(
            Stream.of(ownName.get()),
            namespace.transactor().read(reads -> namesWhere(reads, true)).stream())
        .distinct()
        .sorted()
        .toList();
  }

  /**
   * Returns the name of the node that a path means. Throws {@code not_found} if none is running.
   */
  public String resolve(String name) {
    if (LOCAL_NAMES.contains(name) || name.equals(ownName.get())) {
      return ownName.get();
    }
    if (!names().contains(name)) {
      throw noSuchNode();
    }
    return name;
  }

  /** Returns a node's report. That of another node is up to 2 seconds old. */
  public JsonNode reportOf(String name) {
    if (resolve(name).equals(ownName.get())) {
      return ownReport.get();
    }
    byte[] stored =
        namespace.transactor().read(reads -> reads.get(namespace.keys().nodeReport(name)));
    if (stored == null) {
      throw noSuchNode();
    }
    return Json.parse(RecordType.NODE_REPORT.reader(stored).rest());
  }

  private void report() {
    String name = ownName.get();
    byte[] report = RecordType.NODE_REPORT.writer(8192).put(Json.bytes(ownReport.get())).toArray();
    namespace
        .transactor()
        .run(
            transaction -> {
              namesWhere(transaction.snapshot(), false).forEach(dead -> remove(transaction, dead));
              transaction.set(
                  heartbeats.key(name),
                  RecordType.NODE_HEARTBEAT.writer(8).number(now()).toArray());
              transaction.set(namespace.keys().nodeReport(name), report);
            });
  }

  private void remove(Transaction transaction, String name) {
    transaction.clear(heartbeats.key(name));
    transaction.clear(namespace.keys().nodeReport(name));
  }

  private List<String> namesWhere(Reads reads, boolean alive) {
    long oldest = now() - EXPIRY.toMillis();
    return reads.range(RangeRead.all(heartbeats.range())).rows().stream()
        .filter(row -> alive == (RecordType.NODE_HEARTBEAT.reader(row.value()).number() > oldest))
        .map(row -> heartbeats.elements(row.key()).getString(0))
        .toList();
  }

  private long now() {
    return namespace.environment().clock().millis();
  }

  private static ApiException noSuchNode() {
    return ErrorCode.NOT_FOUND.because("No running node has this name. /_membership lists them.");
  }
}
