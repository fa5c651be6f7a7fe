package io.viewstream.paging.scan;

import io.viewstream.common.json.JsonBuilder;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * The members of an answer other than its rows.
 *
 * @param updateSequence the sequence as the answer shows it
 * @param state identifies the state of the data, for {@code transaction=true}. Two batches have
 *     equal states only if nothing that they read changed between them. It is empty for a batch
 *     that was itself read in several states.
 * @param definition which definition of a view has answered, if the query accepted the previous one
 */
public record ResultHeader(
    OptionalLong totalRows,
    Optional<String> updateSequence,
    Optional<String> state,
    Counts counts,
    Optional<String> definition) {
  public static final ResultHeader EMPTY =
      new ResultHeader(OptionalLong.empty(), Optional.empty(), Optional.empty());

  /** Makes a header without counts. */
  public ResultHeader(
      OptionalLong totalRows, Optional<String> updateSequence, Optional<String> state) {
    this(totalRows, updateSequence, state, Counts.NONE, Optional.empty());
  }

  public ResultHeader with(Counts other) {
    return new ResultHeader(totalRows, updateSequence, state, other, definition);
  }

  ResultHeader withDefinition(Optional<String> label) {
    return new ResultHeader(totalRows, updateSequence, state, counts, label);
  }

  /** Writes the answer's beginning, up to the first row. */
  public JsonBuilder open(JsonBuilder json) {
    json.literal("{");
    totalRows.ifPresent(total -> json.literal("\"total_rows\":").number(total).literal(","));
    counts.write(json);
    updateSequence.ifPresent(
        sequence -> json.literal("\"update_seq\":").string(sequence).literal(","));
    definition.ifPresent(label -> json.literal("\"definition\":").string(label).literal(","));
    return json.literal("\"rows\":[");
  }
}
