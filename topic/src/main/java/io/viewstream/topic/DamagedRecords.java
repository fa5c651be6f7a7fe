package io.viewstream.topic;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.CorruptRecordException;

/** Recognises the failures of a consumer that come from a damaged record. */
public final class DamagedRecords {
  /**
   * Kafka's client has no exception type for these failures, so they are recognised by their
   * messages.
   */
  private static final Pattern BAD_RECORD =
      Pattern.compile(
          "(?:fetching the next record from|corrupt message when fetching offset [0-9]+ for"
              + " topic-partition|progress reading messages at) ([\\w.-]+-[0-9]+)");

  private DamagedRecords() {}

  /** Whether a damaged record has caused the failure. */
  public static boolean explain(KafkaException failure) {
    return failure instanceof CorruptRecordException || partitionIn(failure).isPresent();
  }

  /** Returns the partition with the damaged record, if the failure names one. */
  public static Optional<String> partitionIn(KafkaException failure) {
    Matcher named = BAD_RECORD.matcher(String.valueOf(failure.getMessage()));
    return named.find() ? Optional.of(named.group(1)) : Optional.empty();
  }
}
