package io.viewstream.paging.scan;

import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.keys.Sequence;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * The members of an answer other than its rows.
 *
 * @param state identifies the state of the data, for {@code transaction=true}. Two batches have
 *     equal states only if nothing that they read changed between them. It is empty for a batch
 *     that was itself read in several states.
 */
public record ResultHeader(
    OptionalLong totalRows,
    Optional<Sequence> updateSequence,
    Optional<String> state,
    Counts counts) {
  public static final ResultHeader EMPTY =
      new ResultHeader(OptionalLong.empty(), Optional.empty(), Optional.empty());

  /** Makes a header without counts. */
  public ResultHeader(
      OptionalLong totalRows, Optional<Sequence> updateSequence, Optional<String> state) {
    this(totalRows, updateSequence, state, Counts.NONE);
  }

  public ResultHeader with(Counts other) {
    return new ResultHeader(totalRows, updateSequence, state, other);
  }

  /** Writes the answer's beginning, up to the first row. */
  public JsonBuilder open(JsonBuilder json) {
    json.literal("{");
    totalRows.ifPresent(total -> json.literal("\"total_rows\":").number(total).literal(","));
    counts.write(json);
    updateSequence.ifPresent(
        sequence -> json.literal("\"update_seq\":").string(sequence.toString()).literal(","));
    return json.literal("\"rows\":[");
  }
}
