package io.viewstream.simulator.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.Sequence;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/**
 * A user's consumer, which follows docs/events.md of the first release and knows nothing of
 * restores or republishing. It keeps the latest event of each document that is not deleted.
 */
public final class ModelConsumer {
  private final Topic topic;
  private final long[] offsets;

  /** The highest sequence that was applied, by database id and partition. */
  private final Map<String, String> applied = new HashMap<>();

  private final Map<String, JsonNode> documents = new TreeMap<>();
  private final Set<String> purged = new HashSet<>();
  private final Set<String> tombstones = new HashSet<>();
  private int gaps;

  public ModelConsumer(Topic topic) {
    this.topic = topic;
    this.offsets = new long[topic.lanes()];
  }

  /** Reads to the end of the topic, and returns the events that it keeps, by key. */
  public Map<String, JsonNode> poll() {
    for (int lane = 0; lane < offsets.length; lane++) {
      for (Topic.Stored record : topic.read(lane, offsets[lane], Integer.MAX_VALUE)) {
        String key = new String(record.key().array(), UTF_8);
        if (record.value() == null) {
          tombstones.add(key);
          documents.remove(key);
        } else {
          apply(lane, key, Json.parse(record.value()));
        }
        offsets[lane] = record.offset() + 1;
      }
    }
    return new TreeMap<>(documents);
  }

  public int gaps() {
    return gaps;
  }

  /**
   * Whether the key was purged. Its tombstone has no sequence, so a late copy may undo a later
   * write.
   */
  public boolean sawPurgeOf(String key) {
    return purged.contains(key);
  }

  /**
   * Whether the key has had a tombstone, after which an event of a deleted database may be late.
   */
  public boolean sawTombstoneOf(String key) {
    return tombstones.contains(key);
  }

  private void apply(int lane, String key, JsonNode event) {
    String position = event.get("db_id") + "/" + lane;
    String highest = applied.getOrDefault(position, Sequence.ZERO.toString());
    String sequence = event.get("seq").asText();
    if (event.get("format").asInt() != 1
        || !event.get("type").asText().equals("change")
        || sequence.compareTo(highest) <= 0) {
      return;
    }
    if (event.get("prev").asText().compareTo(highest) > 0) {
      gaps++;
    }
    applied.put(position, sequence);
    if (event.has("purged")) {
      purged.add(key);
    }
    if (event.get("deleted").asBoolean()) {
      documents.remove(key);
    } else {
      documents.put(key, event);
    }
  }
}
