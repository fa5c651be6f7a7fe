package io.viewstream.broker;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.record.internal.FileLogInputStream.FileChannelRecordBatch;
import org.apache.kafka.common.record.internal.FileRecords;
import org.apache.kafka.common.record.internal.RecordBatch;

/**
 * One log segment of a partition of any topic, including Kafka's internal topics.
 *
 * @param bytes its size before the broker started
 * @param newest whether it is the segment that its partition appends to
 * @param crashed whether the broker's last run ended without a clean stop
 */
record Segment(Path file, long bytes, boolean newest, boolean crashed) {
  private static final String METADATA_PARTITION = "__cluster_metadata-0";
  private static final int INDEX_ENTRY_BYTES = 8;

  /** Lists the segments of all partitions, the smallest first. */
  static List<Segment> listAll(Path logs, boolean crashed) throws IOException {
    List<Segment> segments = new ArrayList<>();
    for (Path partition : children(logs)) {
      List<Path> files =
          children(partition).stream()
              .filter(file -> file.getFileName().toString().matches("0[0-9]{19}\\.log"))
              .toList();
      for (int i = 0; i < files.size(); i++) {
        segments.add(
            new Segment(files.get(i), Files.size(files.get(i)), i == files.size() - 1, crashed));
      }
    }
    segments.sort(Comparator.comparingLong(Segment::bytes));
    return segments;
  }

  private static List<Path> children(Path dir) throws IOException {
    if (!Files.isDirectory(dir)) {
      return List.of();
    }
    try (Stream<Path> children = Files.list(dir)) {
      return children.sorted().toList();
    }
  }

  /**
   * Reads the whole file, and describes what is wrong with it or with its offset index. A write
   * that a crash cut short, or that the running broker has not finished, is no damage.
   */
  Optional<String> findDamage() {
    String name = file.getName(file.getNameCount() - 2) + "/" + file.getFileName();
    try {
      return check().map(problem -> name + " " + problem);
    } catch (NoSuchFileException e) {
      return Optional.empty(); // Compaction has removed it.
    } catch (IOException | KafkaException e) {
      return Optional.of("%s cannot be read: %s".formatted(name, KraftNode.reason(e)));
    }
  }

  private Optional<String> check() throws IOException {
    String stem = file.getFileName().toString().replace(".log", "");
    long baseOffset = Long.parseLong(stem);
    Path indexFile = file.resolveSibling(stem + ".index");
    // After a crash Kafka rebuilds the newest segment's index.
    ByteBuffer index =
        ByteBuffer.wrap(
            (newest && crashed) || !Files.exists(indexFile)
                ? new byte[0]
                : Files.readAllBytes(indexFile));
    FileRecords records = FileRecords.open(file.toFile(), false);
    try {
      long nextOffset = baseOffset;
      int position = 0;
      for (FileChannelRecordBatch batch : records.batches()) {
        // The checksum covers neither the batch's offset nor the byte that gives its format.
        if (batch.magic() != RecordBatch.MAGIC_VALUE_V2
            || batch.baseOffset() < nextOffset
            || batch.lastOffset() - baseOffset > Integer.MAX_VALUE
            || !batch.isValid()) {
          return Optional.of("has a damaged record at byte " + position);
        }
        // An index entry is an offset, and the position of a batch that begins at or before it.
        if (index.remaining() >= INDEX_ENTRY_BYTES
            && index.getInt(index.position() + Integer.BYTES) == position
            && baseOffset + index.getInt(index.position()) >= batch.baseOffset()) {
          index.position(index.position() + INDEX_ENTRY_BYTES);
        }
        nextOffset = batch.nextOffset();
        position += batch.sizeInBytes();
      }
      // The other files depend on every record of the metadata log, so Kafka must not shorten it.
      boolean mayBeTruncated =
          crashed && !file.endsWith(Path.of(METADATA_PARTITION, stem + ".log"));
      boolean mayEndUnfinished = newest && (mayBeTruncated || position >= bytes);
      if (position < records.sizeInBytes() && !mayEndUnfinished) {
        return Optional.of("ends inside the record at byte " + position);
      }
      boolean onlyPaddingIsLeft = index.remaining() < INDEX_ENTRY_BYTES || index.getLong() == 0;
      return onlyPaddingIsLeft ? Optional.empty() : Optional.of("does not match its index");
    } finally {
      // Closing the records themselves would flush and trim the file.
      records.channel().close();
    }
  }
}
