package io.viewstream.client.query;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.client.http.ServerClient;
import io.viewstream.client.text.NameLists;
import io.viewstream.common.error.StartupException;
import io.viewstream.files.JsonSplitter;
import io.viewstream.files.Names;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Runs a query and writes its rows. */
public final class QueryOutput {
  private static final int MAX_NAMES = 1000;

  /** How the rows are written. A table is for reading, and cuts long values short. */
  public enum Format {
    TABLE,
    JSONL,
    CSV,
    TSV
  }

  private final QueryOptions options;
  private final Format format;
  private final Consumer<String> notes;
  private final List<String> fields;
  private final Set<String> missingFields;
  private final Set<String> names = new LinkedHashSet<>();

  public QueryOutput(QueryOptions options, Format format, Consumer<String> notes) {
    this.options = options;
    this.format = format;
    this.notes = notes;
    this.fields = NameLists.split(options.fields);
    this.missingFields = new LinkedHashSet<>(fields);
  }

  /**
   * Returns the number of rows. A failure to write throws {@link UncheckedIOException}.
   *
   * @param database the database's path
   * @param progress receives the number of rows so far
   */
  public long write(
      ServerClient client, String database, OutputStream target, LongConsumer progress)
      throws IOException {
    Writer out = new BufferedWriter(new OutputStreamWriter(target, UTF_8));
    long[] done = {0};
    try (RowSpool spool = new RowSpool(fields)) {
      Consumer<Map<String, String>> rows =
          row -> {
            try {
              if (format == Format.JSONL) {
                out.write(jsonLine(fields.isEmpty() ? row : selected(row)));
              } else {
                spool.add(fields.isEmpty() ? flattened(row) : selected(row));
              }
            } catch (IOException e) {
              throw new UncheckedIOException(e);
            }
            progress.accept(++done[0]);
          };
      long count = new RowReader(client, database, options, rows, notes).read();
      if (count > 0 && !missingFields.isEmpty()) {
        String field = missingFields.iterator().next();
        throw new StartupException(
            ServerClient.printable(
                "No row has the field `"
                    + field
                    + "`, which --fields names. "
                    + Names.offer(field, names)));
      }
      if (format == Format.TABLE) {
        TextTable.write(spool, out);
      } else if (format != Format.JSONL) {
        CsvOutput.write(spool, format == Format.TSV ? '\t' : ',', out);
      }
      out.flush();
      return count;
    }
  }

  private static String jsonLine(Map<String, String> row) {
    return row.entrySet().stream()
        .map(
            member ->
                TextNode.valueOf(member.getKey())
                    + ":"
                    + member.getValue().replace('\n', ' ').replace('\r', ' '))
        .collect(Collectors.joining(",", "{", "}\n"));
  }

  /** Gives each member of a row's document a column, and leaves out those that are no data. */
  private Map<String, String> flattened(Map<String, String> row) throws IOException {
    Map<String, String> columns = new LinkedHashMap<>(row);
    if (options.view != null && row.containsKey("doc")) {
      membersOf(columns.remove("doc")).forEach((name, value) -> columns.put("doc." + name, value));
      columns.keySet().removeAll(List.of("doc._rev", "doc._attachments"));
      columns.remove("doc._id", row.get("id"));
    }
    columns.keySet().removeAll(List.of("_rev", "_attachments"));
    return columns;
  }

  private Map<String, String> selected(Map<String, String> row) throws IOException {
    Map<String, String> columns = new LinkedHashMap<>();
    for (String field : fields) {
      valueAt(row, "", field)
          .ifPresent(
              value -> {
                columns.put(field, value);
                missingFields.remove(field);
              });
    }
    return columns;
  }

  /** Follows a dotted path, unless a member has exactly that name. */
  private Optional<String> valueAt(Map<String, String> members, String parent, String path)
      throws IOException {
    if (!missingFields.isEmpty() && names.size() < MAX_NAMES) {
      members.keySet().forEach(name -> names.add(parent + name));
    }
    int dot = path.indexOf('.');
    if (members.containsKey(path) || dot < 0) {
      return Optional.ofNullable(members.get(path));
    }
    return valueAt(
        membersOf(members.get(path.substring(0, dot))),
        parent + path.substring(0, dot + 1),
        path.substring(dot + 1));
  }

  private static Map<String, String> membersOf(@Nullable String json) throws IOException {
    return json == null || !json.startsWith("{") ? Map.of() : new JsonSplitter(json).memberTexts();
  }
}
