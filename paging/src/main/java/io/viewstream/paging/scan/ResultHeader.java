package io.viewstream.paging.scan;

import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.keys.Sequence;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * What an answer says beside its rows.
 *
 * @param state for {@code transaction=true}: equal in two batches only if nothing that they read
 *     changed between them. Empty for a batch that is not itself of one state.
 */
public record ResultHeader(
    OptionalLong totalRows, Optional<Sequence> updateSequence, Optional<String> state) {
  public static final ResultHeader EMPTY =
      new ResultHeader(OptionalLong.empty(), Optional.empty(), Optional.empty());

  /** Writes the answer's beginning, up to the first row. */
  public JsonBuilder open(JsonBuilder json) {
    json.literal("{");
    totalRows.ifPresent(total -> json.literal("\"total_rows\":").number(total).literal(","));
    updateSequence.ifPresent(
        sequence -> json.literal("\"update_seq\":").string(sequence.toString()).literal(","));
    return json.literal("\"rows\":[");
  }
}
