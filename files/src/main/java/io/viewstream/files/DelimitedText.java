package io.viewstream.files;

import io.viewstream.files.text.UnreadableTextException;
import java.io.IOException;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds the delimiter of CSV, TSV or a Markdown table, and reads the text as a table. */
final class DelimitedText {
  private static final List<Character> DELIMITERS = List.of('\t', ';', ',', '|');

  /** Matches a first line such as {@code sep=;}, with which Excel names the delimiter. */
  private static final Pattern DECLARED = Pattern.compile("\"?sep=([^\"\r\n])\"?[ ]*[\r\n]");

  /** Matches the line under a Markdown table's header. In such a table quotes are text. */
  private static final Pattern MARKDOWN_RULE =
      Pattern.compile("(?=[-: ]*+\\|)(?=[|: ]*+-)[-|: ]++");

  private DelimitedText() {}

  static void read(TextCursor text, boolean tabs, ReadOptions options, SourceRecord.Sink sink)
      throws IOException {
    ReadOptions.Table table = options.table();
    String head = text.head();
    int lastLineEnd = Math.max(head.lastIndexOf('\n'), head.lastIndexOf('\r'));
    head = text.headIsAll() || lastLineEnd < 0 ? head : head.substring(0, lastLineEnd);
    Matcher declared = DECLARED.matcher(head);
    boolean declares = declared.lookingAt();
    boolean markdown =
        head.lines()
            .filter(line -> line.contains("|") && !line.startsWith("# "))
            .limit(2)
            .anyMatch(MARKDOWN_RULE.asMatchPredicate());
    char delimiter =
        table.delimiter().isPresent()
            ? table.delimiter().get()
            : declares ? declared.group(1).charAt(0) : detect(head, tabs, table.quotes(), markdown);
    TableRows.Dialect dialect = dialect(delimiter, table.quotes(), markdown);
    TableLayout layout = TableLayout.of(rowsOf(head, dialect), declares ? 2 : 1, table, sink::note);
    if (layout.header().isEmpty() && layout.sample().isEmpty() && text.headIsAll()) {
      return;
    }
    int width = layout.header().isEmpty() ? table.columns().size() : layout.header().size();
    new TableRecords(layout, Optional.of(delimiter), options, sink)
        .read(
            new TableRows(
                text, new TableRows.Dialect(delimiter, dialect.quotes(), width), sink::note));
  }

  private static TableRows.Dialect dialect(char delimiter, boolean quotes, boolean markdown) {
    return new TableRows.Dialect(delimiter, quotes && !(markdown && delimiter == '|'), 0);
  }

  private static TableRows rowsOf(String head, TableRows.Dialect dialect) {
    return new TableRows(new TextCursor(new StringReader(head), 8192), dialect, unused -> {});
  }

  /** Returns the delimiter that splits the most rows into the same number of cells. */
  private static char detect(String head, boolean tabs, boolean quotes, boolean markdown)
      throws IOException {
    List<Character> best = new ArrayList<>();
    long bestScore = 0;
    for (char candidate : DELIMITERS) {
      List<TableRow> rows =
          TableLayout.sample(rowsOf(head, dialect(candidate, quotes, markdown)), 1);
      int width = TableLayout.width(rows);
      long agreeing = rows.stream().filter(row -> row.cells().size() == width).count();
      long score = width < 2 ? 0 : agreeing * 100_000 + width;
      if (score > 0 && tabs && candidate == '\t') {
        return candidate;
      }
      if (score > bestScore) {
        best.clear();
        bestScore = score;
      }
      if (score == bestScore && score > 0) {
        best.add(candidate);
      }
    }
    if (best.size() > 1 && !best.contains('\t')) {
      throw new UnreadableTextException(
          "The cells could be separated by `%s` or by `%s`. Say which with --delimiter."
              .formatted(best.get(0), best.get(1)));
    }
    return best.isEmpty() ? (tabs ? '\t' : ',') : best.get(0);
  }
}
