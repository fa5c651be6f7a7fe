package io.viewstream.query.reduce;

import static java.util.Objects.requireNonNull;

import com.apple.foundationdb.tuple.ByteArrayUtil;
import io.viewstream.common.background.Environment;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.buckets.BucketSegment;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.javascript.ReduceResult;
import io.viewstream.paging.request.Continuation;
import io.viewstream.paging.request.ResultRow;
import io.viewstream.paging.request.Scan;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.views.reduce.Accumulator;
import io.viewstream.views.reduce.Grouping;
import io.viewstream.views.reduce.Reducer;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Holds the groups of one batch. A group is <em>open</em> while rows and buckets are added to it,
 * and at most one is open at a time. It is then <em>closed</em> until its reduce function has run,
 * and finally <em>rendered</em> as JSON.
 */
final class GroupBuffer {
  private static final Duration EVALUATION_TIME = Duration.ofSeconds(1);

  /**
   * A batch ends after this many groups whose reduce function exceeded a limit. Each of them can
   * take seconds, and only between batches can the caller notice that its client has gone.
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

  /** A group whose key has still to be read from its first row. Its rows lie in {@code range}. */
  record UncertainKey(KeyRange range, GroupKey key) {}

  private final Environment environment;
  private final Reducer reducer;
  private final Grouping grouping;
  private final Scan scan;
  private final int maxRows;
  private final int maxBytes;
  private final List<Rendered> rendered = new ArrayList<>();

  /** The groups that have all their input, and wait for their JavaScript to run. */
  private final Deque<Group> closed = new ArrayDeque<>();

  private @Nullable Group open;
  private int opened;
  private long bytes;
  private int groupsOverLimit;

  GroupBuffer(
      Environment environment,
      Reducer reducer,
      Grouping grouping,
      Scan scan,
      int maxRows,
      int maxBytes) {
    this.environment = environment;
    this.reducer = reducer;
    this.grouping = grouping;
    this.scan = scan;
    this.maxRows = maxRows;
    this.maxBytes = maxBytes;
  }

  /** Returns how many more groups the batch has room for, including the open one. */
  int wanted() {
    return isFull() ? 0 : maxRows - complete();
  }

  int complete() {
    return rendered.size() + closed.size();
  }

  /**
   * Returns how many groups have been opened so far, which lets a caller tell whether the open
   * group is a new one.
   */
  int opened() {
    return opened;
  }

  boolean hasOpen() {
    return open != null;
  }

  /**
   * Adds rows to their groups. It stops at the first row of a group that the batch has no room for.
   */
  void add(BucketSegment.Rows segment, Subspace rows) {
    for (KeyValue stored : segment.rows()) {
      ViewRow row = new ViewRow(rows.suffix(stored.key()), stored.value());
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

  /**
   * Adds a bucket to its group. Returns false, without adding it, if the bucket would begin a group
   * whose key must be read from a row.
   */
  boolean add(BucketSegment.WholeBucket segment) {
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

  /** Discards the open group, and returns the continuation from which to read it again. */
  Continuation dropOpen() {
    Group group = requireNonNull(open);
    open = null;
    return new Continuation(
        group.rangeIndex, scan.reverse() ? Subspace.above(group.prefix) : group.prefix);
  }

  /**
   * Runs the pending calls of the reduce function. If the open group fails in them, its remaining
   * rows cannot change the result. It is then closed, and the continuation after it is returned.
   */
  Optional<Continuation> evaluate() {
    while (!closed.isEmpty() && !isFull()) {
      reducer.evaluate(
          closed.stream().map(Group::accumulator).toList(), EVALUATION_TIME, environment);
      renderEvaluated();
    }
    Group group = open;
    if (group == null || isFull()) {
      return Optional.empty();
    }
    reducer.evaluate(List.of(group.accumulator), EVALUATION_TIME, environment);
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
