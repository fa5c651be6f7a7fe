package io.viewstream.simulator;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxy;
import ch.qos.logback.core.AppenderBase;
import io.viewstream.common.background.FailureLog;
import io.viewstream.common.error.ExpectedFailure;
import io.viewstream.simulator.runtime.Killed;
import io.viewstream.simulator.runtime.Scheduler;
import org.apache.kafka.common.KafkaException;
import org.slf4j.LoggerFactory;

/**
 * Puts the product's log into the trace. Background jobs outlive their own bugs and only log them,
 * so a logged exception that no fault explains fails the run.
 */
final class ProductLog extends AppenderBase<ILoggingEvent> implements AutoCloseable {
  private final Logger product = (Logger) LoggerFactory.getLogger("io.viewstream");
  private final Scheduler scheduler;

  ProductLog(Scheduler scheduler) {
    this.scheduler = scheduler;
    ((Logger) LoggerFactory.getLogger(FailureLog.class)).setLevel(Level.DEBUG);
    product.detachAndStopAllAppenders();
    product.setAdditive(false);
    product.addAppender(this);
    start();
  }

  @Override
  protected void append(ILoggingEvent event) {
    Throwable cause =
        event.getThrowableProxy() instanceof ThrowableProxy logged ? logged.getThrowable() : null;
    if (cause instanceof Killed) {
      return;
    }
    scheduler
        .trace()
        .describe(
            () -> "logs " + event.getFormattedMessage() + (cause == null ? "" : ": " + cause));
    if (cause == null
        ? event.getLevel().equals(Level.ERROR)
        : !(cause instanceof ExpectedFailure || cause instanceof KafkaException)) {
      scheduler.fail(
          new AssertionError("The product logged: " + event.getFormattedMessage(), cause));
    }
  }

  @Override
  public void close() {
    product.detachAppender(this);
  }
}
