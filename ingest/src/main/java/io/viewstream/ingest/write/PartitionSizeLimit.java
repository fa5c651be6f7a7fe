package io.viewstream.ingest.write;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.Partition;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Transaction;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Finds the partitions that have reached their size limit. It reads their sizes without conflict
 * ranges, so concurrent writes may together take a partition past the limit.
 */
public final class PartitionSizeLimit {
  public static final Setting<Long> MAX_BYTES =
      new Setting<>(
          "couchdb",
          "max_partition_size",
          "10737418240",
          "a whole number",
          "A partition with this many bytes of documents and attachments refuses edits that enlarge a document. 0 or less sets no limit.",
          Long::parseLong);

  private final Settings settings;

  PartitionSizeLimit(Settings settings) {
    this.settings = settings;
  }

  /**
   * Starts to read which of the edits' partitions are full. As in CouchDB, none is for replicated
   * revisions, because refusing those would keep two replicas apart for good.
   */
  PendingRead<Set<Partition>> startFull(
      Transaction transaction, DatabaseKeys keys, List<Edit> edits, EditMode mode) {
    long max = keys.isPartitioned() && mode == EditMode.NEW_EDITS ? settings.current(MAX_BYTES) : 0;
    if (max <= 0) {
      return Set::of;
    }
    List<Partition> partitions =
        edits.stream().flatMap(edit -> Partition.of(keys, edit.id()).stream()).distinct().toList();
    return transaction
        .snapshot()
        .startGetAll(
            partitions.stream()
                .map(
                    each ->
                        keys.partitionStatistic(each.name(), DatabaseKeys.Statistic.EXTERNAL_BYTES))
                .toList())
        .map(
            sizes ->
                IntStream.range(0, partitions.size())
                    .filter(i -> Counters.decode(sizes.get(i)) >= max)
                    .mapToObj(partitions::get)
                    .collect(Collectors.toSet()));
  }

  static ApiException overflow(String id) {
    return ErrorCode.PARTITION_OVERFLOW.because(
        "Partition limit exceeded due to update on '"
            + id
            + "'. The limit is "
            + MAX_BYTES.name()
            + ".");
  }
}
