package io.viewstream.topic;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.background.CapturedWarnings;
import io.viewstream.common.background.FailureLog;
import org.apache.kafka.common.errors.TimeoutException;
import org.junit.jupiter.api.Test;

/**
 * {@link FailureLog} knows Kafka's failures by a class name, which this checks against Kafka's
 * client.
 */
class KafkaFailureLogTest {
  @Test
  void aFailureOfKafkaIsOneLineWithItsMessageAndIsNotRepeated() {
    try (var warnings = new CapturedWarnings(FailureLog.class.getName())) {
      var publishing = new FailureLog("Publishing");
      publishing.failed(new TimeoutException("No broker answers."));
      publishing.failed(new TimeoutException("Still no broker answers."));
      new FailureLog("Indexing").failed(new IllegalStateException("This needs its stack trace."));

      assertThat(warnings.lines())
          .containsExactly(
              "Publishing failed and will be tried again: No broker answers.",
              "Indexing failed and will be tried again");
    }
  }
}
