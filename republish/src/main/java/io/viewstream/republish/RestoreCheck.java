package io.viewstream.republish;

import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.events.Restores;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Compares a restored store with the topic, before anything new is published. It reads only the
 * first and the last records of each partition. From those it learns whether the partition is older
 * than the backup, and whether the store needs a higher incarnation. Then it starts the {@link
 * Correction}. Safe for use by many threads.
 */
final class RestoreCheck {
  private static final Logger LOG = LoggerFactory.getLogger(RestoreCheck.class);
  private static final int LAST_RECORDS = 100;

  private final Namespace namespace;
  private final Supplier<TopicRecords> topics;

  RestoreCheck(Namespace namespace, Supplier<TopicRecords> topics) {
    this.namespace = namespace;
    this.topics = topics;
  }

  /** Makes the check if a restore awaits it. Otherwise it reads one key, and nothing from Kafka. */
  void runIfDue() {
    namespace.transactor().read(reads -> Restores.unchecked(reads, namespace)).ifPresent(this::run);
  }

  private void run(List<Sequence> publishedBelow) {
    Sequence restore =
        namespace.transactor().read(reads -> Restores.latest(reads, namespace.keys()));
    int ofBackup = Collections.max(publishedBelow).incarnation();
    try (TopicRecords topic = topics.get()) {
      List<Long> ends = topic.ends();
      List<Integer> lostLanes = new ArrayList<>();
      int taken = 0;
      for (int lane = 0; lane < ends.size(); lane++) {
        long end = ends.get(lane);
        // A partition that has an event from before the backup has also received all later ones.
        if (read(topic, lane, 0, 1, end).stream().noneMatch(publishedBelow.get(lane)::isAfter)) {
          lostLanes.add(lane);
        }
        for (Sequence seen : read(topic, lane, Math.max(0, end - LAST_RECORDS), end, end)) {
          if (seen.isAfter(restore) || couldMisleadWorkers(seen, ofBackup)) {
            taken = Math.max(taken, seen.incarnation());
          }
        }
      }
      start(restore, Correction.start(ends, lostLanes), taken);
    }
  }

  /**
   * Whether only its incarnation shows that an event was undone. When one backup is restored twice,
   * {@code adopt} gives it the same incarnation both times.
   */
  private boolean couldMisleadWorkers(Sequence seen, int incarnationOfBackup) {
    return seen.incarnation() > incarnationOfBackup
        && !namespace.transactor().skippedVersion(seen.version());
  }

  /**
   * Reads pages from {@code from} until {@code until} is reached, and keeps what precedes {@code
   * end}.
   */
  private List<Sequence> read(TopicRecords topic, int lane, long from, long until, long end) {
    List<Sequence> sequences = new ArrayList<>();
    for (long offset = from; offset < Math.min(until, end); ) {
      TopicRecords.Page page =
          topic.read(lane, offset).orElse(new TopicRecords.Page(List.of(), end));
      PublishedEvent.before(end, page, namespace.storeId())
          .forEach(event -> sequences.add(event.sequence()));
      offset = page.nextOffset();
    }
    return sequences;
  }

  private void start(Sequence restore, Correction correction, int takenIncarnation) {
    Keyspace keys = namespace.keys();
    boolean started =
        namespace
            .transactor()
            .write(
                transaction -> {
                  // If another node was first, what this one has read may be that node's new
                  // events.
                  if (Restores.unchecked(transaction, namespace).isEmpty()
                      || !Restores.latest(transaction, keys).equals(restore)) {
                    return false;
                  }
                  namespace.raiseIncarnationPast(transaction, takenIncarnation);
                  transaction.clear(keys.uncheckedRestore());
                  correction.save(transaction, keys);
                  return true;
                });
    if (started) {
      LOG.info(
          "The store was restored or copied, so the topic is corrected and every database is published again.");
      if (!correction.lostLanes().isEmpty()) {
        LOG.info(
            "In {} of {} partitions the topic does not reach back to the backup, so consumers will see a gap there.",
            correction.lostLanes().size(),
            namespace.lanes());
      }
    }
  }
}
