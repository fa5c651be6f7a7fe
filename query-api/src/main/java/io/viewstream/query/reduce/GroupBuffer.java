package io.viewstream.query.reduce;

import static java.util.Objects.requireNonNull;

import com.apple.foundationdb.tuple.ByteArrayUtil;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.javascript.ReduceResult;
import io.viewstream.paging.request.Continuation;
import io.viewstream.paging.request.ResultRow;
import io.viewstream.paging.request.Scan;
import io.viewstream.store.KeyRange;
import io.viewstream.views.reduce.Accumulator;
import io.viewstream.views.reduce.Reducer;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The groups of one batch, from the one that is still being fed to those that are rendered. */
final class GroupBuffer {
  private static final Duration EVALUATION_TIME = Duration.ofSeconds(1);

  /**
   * Each such group takes seconds, so the batch then ends and the caller sees if its client left.
   */
  private static final int MAX_GROUPS_OVER_LIMIT = 3;

  private static final int PUNCTUATION_BYTES = "{'key':}".length();

  private record Group(int rangeIndex, byte[] prefix, GroupKey key, Accumulator accumulator) {}

  /** {@code members} are those of the row's JSON that follow its key. */
  private record Rendered(int rangeIndex, byte[] prefix, GroupKey key, byte[] members) {
    ResultRow toRow() {
      JsonBuilder json = new JsonBuilder(key.json().length + members.length + 8);
      return new ResultRow(
          rangeIndex,
          prefix,
          json.literal("{\"key\":").raw(key.json()).raw(members).literal("}").toArray());
    }
  }

  /** A group whose key is still to be read from the first of its rows, which lie in the range. */
  record UncertainKey(KeyRange range, GroupKey key) {}

  private final Reducer reducer;
  private final Grouping grouping;
  private final Scan scan;
  private final int maxRows;
  private final int maxBytes;
  private final List<Rendered> rendered = new ArrayList<>();

  /** Complete, and waiting for JavaScript. */
  private final Deque<Group> closed = new ArrayDeque<>();

  private @Nullable Group open;
  private int opened;
  private long bytes;
  private int groupsOverLimit;

  GroupBuffer(Reducer reducer, Grouping grouping, Scan scan, int maxRows, int maxBytes) {
    this.reducer = reducer;
    this.grouping = grouping;
    this.scan = scan;
    this.maxRows = maxRows;
    this.maxBytes = maxBytes;
  }

  /** How many more groups the batch has room for, the open one included. */
  int wanted() {
    return isFull() ? 0 : maxRows - complete();
  }

  int complete() {
    return rendered.size() + closed.size();
  }

  /** Counts every group that was ever opened, so it tells one open group from the next. */
  int opened() {
    return opened;
  }

  boolean hasOpen() {
    return open != null;
  }

  /** Stops at the first row of a group that there is no room for. */
  void add(ReduceSegment.Rows segment) {
    for (ViewRow row : segment.rows()) {
      Group group = open;
      if (group == null || !ByteArrayUtil.startsWith(row.position(), group.prefix)) {
        close();
        if (wanted() == 0) {
          return;
        }
        group =
            begin(
                segment.rangeIndex(),
                grouping.prefixOf(row.position()),
                grouping.fixedKey().orElseGet(() -> grouping.keyOf(row)));
      }
      group.key.add(row);
      group.accumulator.add(row);
    }
  }

  /** Returns false for a bucket that begins a group, whose key only a row can tell. */
  boolean add(ReduceSegment.WholeBucket segment) {
    if (segment.bucket().isEmpty()) {
      return true;
    }
    Group group = open;
    if (group == null || !ByteArrayUtil.startsWith(segment.range().begin(), group.prefix)) {
      close();
      if (grouping.fixedKey().isEmpty()) {
        return false;
      }
      group = begin(segment.rangeIndex(), new byte[0], grouping.fixedKey().get());
    }
    group.key.passUnread();
    group.accumulator.add(segment.bucket());
    return true;
  }

  private Group begin(int rangeIndex, byte[] prefix, byte[] key) {
    opened++;
    open =
        new Group(
            rangeIndex,
            prefix,
            new GroupKey(grouping, scan.backward(), key),
            reducer.start(scan.reverse()));
    return open;
  }

  void close() {
    if (open != null) {
      closed.add(open);
      open = null;
      renderEvaluated();
    }
  }

  /** Forgets the open group, and returns where it begins. */
  Continuation dropOpen() {
    Group group = requireNonNull(open);
    open = null;
    return new Continuation(
        group.rangeIndex, scan.reverse() ? Subspace.above(group.prefix) : group.prefix);
  }

  /**
   * Runs whatever JavaScript is due. If that makes the open group fail, its other rows do not
   * matter: it is closed, and the result is where it ends.
   */
  Optional<Continuation> evaluate() {
    while (!closed.isEmpty() && !isFull()) {
      reducer.evaluate(closed.stream().map(Group::accumulator).toList(), EVALUATION_TIME);
      renderEvaluated();
    }
    Group group = open;
    if (group == null || isFull()) {
      return Optional.empty();
    }
    reducer.evaluate(List.of(group.accumulator), EVALUATION_TIME);
    if (!group.accumulator.hasFailed()) {
      return Optional.empty();
    }
    group.key.passUnread();
    close();
    return Optional.of(scan.past(group.rangeIndex, group.prefix));
  }

  private void renderEvaluated() {
    while (!closed.isEmpty() && !isFull() && closed.getFirst().accumulator.isEvaluated()) {
      Group group = closed.removeFirst();
      JsonBuilder json = new JsonBuilder(32).literal(",\"value\":");
      ReduceResult result = group.accumulator.result();
      if (result instanceof ReduceResult.Value value) {
        json.raw(value.json());
      } else if (result instanceof ReduceResult.Failure failure) {
        json.literal("null,\"error\":")
            .string(failure.error())
            .literal(",\"reason\":")
            .string(failure.reason());
      }
      bytes += group.key.json().length + json.size() + PUNCTUATION_BYTES;
      groupsOverLimit += group.accumulator.passedLimit() ? 1 : 0;
      rendered.add(new Rendered(group.rangeIndex, group.prefix, group.key, json.toArray()));
    }
  }

  boolean isFull() {
    return rendered.size() == maxRows
        || bytes >= maxBytes
        || groupsOverLimit >= MAX_GROUPS_OVER_LIMIT;
  }

  List<UncertainKey> uncertainKeys() {
    return rendered.stream()
        .filter(group -> !group.key.isCertain())
        .map(
            group -> {
              KeyRange range = scan.query().ranges().get(group.rangeIndex).range();
              return new UncertainKey(
                  range.from(group.prefix).before(Subspace.above(group.prefix)), group.key);
            })
        .toList();
  }

  List<ResultRow> rows() {
    return rendered.stream().map(Rendered::toRow).toList();
  }
}
