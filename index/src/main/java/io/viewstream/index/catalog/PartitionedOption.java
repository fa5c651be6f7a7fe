package io.viewstream.index.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.keys.DatabaseKeys;

/** The member {@code options.partitioned} of a design document of any kind. */
public final class PartitionedOption {
  private static final String PATH = "/options/partitioned";

  private PartitionedOption() {}

  /**
   * Whether the design document's views are partitioned. In a partitioned database they are, unless
   * the option is {@code false}. Elsewhere they never are, even if a replicated document says so.
   */
  public static boolean isOn(JsonNode design, DatabaseKeys database) {
    return database.isPartitioned() && !design.at(PATH).equals(BooleanNode.FALSE);
  }

  /**
   * Throws {@code invalid_design_doc} if a client may not save this option in the database.
   *
   * @param strict whether a database that is not partitioned checks the option, as CouchDB does.
   *     Otherwise it ignores the option, as the first release does.
   */
  public static void validate(JsonNode design, DatabaseKeys database, boolean strict) {
    if (!database.isPartitioned() && !strict) {
      return;
    }
    JsonNode option = design.at(PATH);
    if (!option.isMissingNode() && !option.isBoolean()) {
      throw ErrorCode.INVALID_DESIGN_DOC.because("`options.partitioned` must be true or false.");
    }
    if (option.booleanValue() && !database.isPartitioned()) {
      throw ErrorCode.INVALID_DESIGN_DOC.because(
          "partitioned option cannot be true in a non-partitioned database.");
    }
    if (isOn(design, database) && !design.path(IndexDefinition.CHAINED_VIEWS).isEmpty()) {
      throw ErrorCode.INVALID_DESIGN_DOC.because(
          "A partitioned design document cannot have `chained_views`. Set `options.partitioned` to false.");
    }
  }
}
