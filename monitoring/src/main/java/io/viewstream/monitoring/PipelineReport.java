package io.viewstream.monitoring;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/** The state of every lane at the time {@code millis}, in milliseconds since the epoch. */
public record PipelineReport(long millis, List<Lane> lanes) {
  /** One lane's figures. {@code outbox} counts the events that Kafka does not have yet. */
  public record Lane(long writes, long outbox, Lag lag) {}

  public long writes() {
    return lanes.stream().mapToLong(Lane::writes).sum();
  }

  public long outbox() {
    return lanes.stream().mapToLong(Lane::outbox).sum();
  }

  public Lag lag() {
    return lanes.stream().map(Lane::lag).reduce(Lag.NONE, Lag::plus);
  }

  ObjectNode toJson(List<WorkerRegistry.Entry> workers) {
    // While a lane moves between workers, both may report it. The later report wins.
    String[] holders = new String[lanes.size()];
    workers.stream()
        .sorted(Comparator.comparingLong(WorkerRegistry.Entry::millis))
        .forEach(worker -> worker.lanes().forEach(lane -> holders[lane] = worker.id()));
    ObjectNode json = Json.object().put("time", millis).put("writes", writes());
    json.put("outbox", outbox()).set("lag", lag().toJson());
    ArrayNode workerList = json.putArray("workers");
    for (WorkerRegistry.Entry worker : workers) {
      ArrayNode held =
          workerList
              .addObject()
              .put("id", worker.id())
              .put("host", worker.host())
              .putArray("lanes");
      IntStream.range(0, holders.length)
          .filter(lane -> worker.id().equals(holders[lane]))
          .forEach(held::add);
    }
    ArrayNode laneList = json.putArray("lanes");
    for (int lane = 0; lane < lanes.size(); lane++) {
      laneList
          .addObject()
          .put("lane", lane)
          .put("worker", holders[lane])
          .put("outbox", lanes.get(lane).outbox)
          .set("lag", lanes.get(lane).lag.toJson());
    }
    return json;
  }
}
