package io.viewstream.store.foundationdb;

import io.viewstream.store.KeyRange;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A {@link Reads#startGetGroups} in progress. The constructor asks which groups have no keys. */
final class GroupFetch implements PendingRead<List<byte @Nullable []>> {
  private final Reads reads;
  private final List<List<byte[]>> groups;
  private final PendingRead<List<RangeResult>> firstRows;
  private @Nullable PendingRead<List<List<byte @Nullable []>>> values;
  private boolean foundKeys;

  /** No group may be empty. */
  GroupFetch(Reads reads, List<List<byte[]>> groups) {
    this.reads = reads;
    this.groups = groups;
    this.firstRows = reads.startRanges(groups.stream().map(GroupFetch::firstRowAmong).toList());
  }

  private static RangeRead firstRowAmong(List<byte[]> keys) {
    byte[] last = Collections.max(keys, Arrays::compareUnsigned);
    return RangeRead.first(
        new KeyRange(Collections.min(keys, Arrays::compareUnsigned), KeyRange.successor(last)), 1);
  }

  @Override
  public List<byte @Nullable []> get() {
    if (values == null) {
      Iterator<RangeResult> found = firstRows.get().iterator();
      List<PendingRead<List<byte @Nullable []>>> started = new ArrayList<>();
      for (List<byte[]> keys : groups) {
        boolean isEmpty = found.next().rows().isEmpty();
        foundKeys |= !isEmpty;
        started.add(
            isEmpty ? () -> Arrays.asList(new byte[keys.size()][]) : reads.startGetAll(keys));
      }
      values = PendingRead.all(started);
    }
    List<byte @Nullable []> all = new ArrayList<>();
    values.get().forEach(all::addAll);
    return all;
  }

  @Override
  public int followUps() {
    return foundKeys ? 1 : 0;
  }
}
