package io.viewstream.feeds.live;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.rows.RowChange;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.paging.request.ResultRow;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.query.views.ViewQuery;
import io.viewstream.store.KeyRange;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import io.viewstream.views.reduce.Grouping;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/**
 * A result of groups. The log only says which groups have changed, and those are read again.
 *
 * @param rest the part of the first result that the client lacks
 * @param changed the groups that must be read again
 */
record GroupResult(LiveQuery query, Optional<Scan> rest, List<Changed> changed) implements Result {
  private static final int GROUPS_PER_READ = 10_000;

  /**
   * A group that the log has named.
   *
   * <p>Keys that collate as equal can be spelled differently, and a group shows the spelling of its
   * first row. A client may know the group under the spelling of a row that has gone, or of one
   * that a new row has come before. It is told to delete those.
   */
  static final class Changed {
    private final KeyRange range;
    private final Set<String> spellings = new LinkedHashSet<>();

    /** How many rows were added whose keys could have another spelling, because they hold text. */
    private int addedWithText;

    Changed(KeyRange range) {
      this.range = range;
    }
  }

  @Override
  public boolean hasUnread() {
    return rest.isPresent() || !changed.isEmpty();
  }

  @Override
  public Output apply(List<RowChange> changes) {
    Map<byte[], Changed> groups = new TreeMap<>(query.order());
    for (RowChange change : changes) {
      Set<ByteBuffer> before = new HashSet<>();
      for (ViewRow row : change.removed()) {
        before.add(ByteBuffer.wrap(row.position()));
        groupOf(row, groups).ifPresent(group -> group.spellings.add(spellingOf(row)));
      }
      for (ViewRow row : change.written()) {
        boolean added = !before.contains(ByteBuffer.wrap(row.position()));
        groupOf(row, groups)
            .ifPresent(
                group -> group.addedWithText += added && spellingOf(row).contains("\"") ? 1 : 0);
      }
    }
    return new Output(List.of(), new GroupResult(query, rest, List.copyOf(groups.values())));
  }

  private Optional<Changed> groupOf(ViewRow row, Map<byte[], Changed> groups) {
    return query
        .rangeOf(row.position())
        .map(
            range ->
                groups.computeIfAbsent(
                    query.grouping().prefixOf(row.position()),
                    prefix -> new Changed(range.from(prefix).before(Subspace.above(prefix)))));
  }

  private String spellingOf(ViewRow row) {
    Grouping grouping = query.grouping();
    return new String(grouping.fixedKey().orElseGet(() -> grouping.keyOf(row)), UTF_8);
  }

  @Override
  public Output read(ViewQuery view) {
    int maxGroups = view.index().environment().limit(GROUPS_PER_READ);
    if (rest.isPresent()) {
      RowBatch batch = view.read(rest.get(), maxGroups, MAX_READ_BYTES);
      return new Output(
          batch.rows().stream().map(ResultRow::json).toList(),
          new GroupResult(query, batch.resume().map(rest.get()::from), changed));
    }
    Scan scan = query.scan(changed.stream().map(group -> group.range).toList());
    RowBatch batch = view.read(scan, maxGroups, MAX_READ_BYTES);
    int done = batch.resume().map(after -> after.rangeIndex() + 1).orElse(changed.size());
    Map<Integer, byte[]> values = new HashMap<>();
    batch.rows().forEach(row -> values.put(row.rangeIndex(), row.json()));
    List<Set<String>> spellings =
        view.index()
            .readStale(
                (reads, generation) ->
                    PendingRead.all(
                            changed.subList(0, done).stream()
                                .map(
                                    group ->
                                        startSpellings(
                                            reads, generation.rows(view.location().slot()), group))
                                .toList())
                        .get());
    List<byte[]> lines = new ArrayList<>();
    for (int i = 0; i < done; i++) {
      Optional<byte[]> value = Optional.ofNullable(values.get(i));
      Set<String> gone = spellings.get(i);
      value.ifPresent(line -> gone.remove(Lines.keyOf(line)));
      gone.forEach(key -> lines.add(Lines.deletedGroup(key)));
      value.ifPresent(lines::add);
    }
    return new Output(lines, new GroupResult(query, rest, changed.subList(done, changed.size())));
  }

  /** The row that was first before has either gone, or has only added rows before it. */
  private PendingRead<Set<String>> startSpellings(Reads reads, Subspace rows, Changed group) {
    Set<String> spellings = new LinkedHashSet<>(group.spellings);
    if (group.addedWithText == 0) {
      return () -> spellings;
    }
    return reads
        .startRange(
            new RangeRead(
                rows.join(group.range),
                group.addedWithText + 1,
                Integer.MAX_VALUE,
                query.isDescending()))
        .map(
            first -> {
              first
                  .rows()
                  .forEach(
                      row ->
                          spellings.add(
                              spellingOf(new ViewRow(rows.suffix(row.key()), row.value()))));
              return spellings;
            });
  }
}
