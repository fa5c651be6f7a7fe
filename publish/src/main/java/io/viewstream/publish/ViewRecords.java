package io.viewstream.publish;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.index.rows.ViewRow;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** The format of a published view's records. */
final class ViewRecords {
  private static final int FORMAT = 1;

  /** Kafka's clients and brokers take records of up to about 1 MiB by default. */
  private static final int MAX_VALUE_BYTES = 1_000_000;

  private ViewRecords() {}

  /** Returns the value for all of a document's rows, or empty if it has none. */
  static Optional<byte[]> valueOf(String id, List<ViewRow> rows) {
    if (rows.isEmpty()) {
      return Optional.empty();
    }
    JsonBuilder json = start(id).literal(",\"rows\":[");
    String comma = "";
    for (ViewRow row :
        rows.stream()
            .sorted(Comparator.comparing(ViewRow::position, Arrays::compareUnsigned))
            .toList()) {
      json.literal(comma)
          .literal("{\"key\":")
          .raw(row.key())
          .literal(",\"value\":")
          .raw(row.value())
          .literal("}");
      comma = ",";
    }
    if (json.literal("]}").size() > MAX_VALUE_BYTES) {
      json = start(id).literal(",\"error\":\"too_large\"}");
    }
    return Optional.of(json.toArray());
  }

  private static JsonBuilder start(String id) {
    return new JsonBuilder(128)
        .literal("{\"format\":")
        .number(FORMAT)
        .literal(",\"id\":")
        .string(id);
  }

  /** Returns the id in a value, or empty if something else than Viewstream has written it. */
  static Optional<String> idIn(byte[] value) {
    try {
      return Optional.ofNullable(Json.parse(value).path("id").textValue());
    } catch (ApiException notJson) {
      return Optional.empty();
    }
  }
}
