package io.viewstream.monitoring;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.encoder.PatternLayoutEncoder;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.rolling.RollingFileAppender;
import ch.qos.logback.core.rolling.RollingPolicyBase;
import ch.qos.logback.core.rolling.RolloverFailure;
import ch.qos.logback.core.rolling.SizeBasedTriggeringPolicy;
import ch.qos.logback.core.util.Duration;
import ch.qos.logback.core.util.FileSize;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.request.AuditEntry;
import io.viewstream.common.settings.Setting;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Optional;
import org.slf4j.LoggerFactory;

/**
 * Writes the process's {@link AuditEntry}s to a file, one on each line, until it is closed. Without
 * one they go to the ordinary log. A full file gets the suffix {@code .1}, the older ones move up
 * by one, and the oldest is deleted.
 */
public final class AuditFile implements AutoCloseable {
  public static final Setting<Optional<String>> FILE =
      Setting.optional(
          "audit",
          "file",
          "The file of this node's [audit log](audit.md). Without it that is `audit.jsonl` in the data folder, or on FoundationDB the ordinary log.");
  public static final Setting<Integer> MAX_BYTES =
      Setting.integer(
          "audit",
          "max_bytes",
          100_000_000,
          100_000,
          Integer.MAX_VALUE,
          "About how much the audit log's five files may take together.");

  private static final int FILES = 5;

  private final Logger logger = (Logger) LoggerFactory.getLogger(AuditEntry.LOGGER);
  private final RollingFileAppender<ILoggingEvent> appender = new RollingFileAppender<>();

  /** Throws {@link StartupException} if the file cannot be written. */
  public AuditFile(Path file, int maxBytes) {
    LoggerContext context = logger.getLoggerContext();
    appender.setContext(context);
    appender.setName("audit");
    appender.setFile(file.toString());

    PatternLayoutEncoder encoder = new PatternLayoutEncoder();
    encoder.setContext(context);
    encoder.setPattern("%msg%n");
    encoder.setCharset(StandardCharsets.UTF_8);
    encoder.start();
    appender.setEncoder(encoder);

    Rotation rotation = new Rotation(file);
    rotation.setContext(context);
    rotation.setParent(appender);
    rotation.start();
    appender.setRollingPolicy(rotation);

    SizeBasedTriggeringPolicy<ILoggingEvent> whenFull = new SizeBasedTriggeringPolicy<>();
    whenFull.setContext(context);
    whenFull.setMaxFileSize(new FileSize(maxBytes / FILES));
    // Logback would otherwise look at the size only once a minute.
    whenFull.setCheckIncrement(Duration.buildByMilliseconds(0));
    whenFull.start();
    appender.setTriggeringPolicy(whenFull);

    appender.start();
    if (!appender.isStarted()) {
      throw new StartupException(
          "The audit log %s cannot be written. Name another file in %s."
              .formatted(file, FILE.name()));
    }
    // A quieter ordinary log must not empty the audit log.
    logger.setLevel(Level.INFO);
    logger.addAppender(appender);
    logger.setAdditive(false);
  }

  @Override
  public void close() {
    logger.setAdditive(true);
    logger.setLevel(null);
    logger.detachAppender(appender);
    appender.stop();
  }

  /**
   * Renames the files. Logback's own policy takes their names as a pattern, in which parentheses
   * and percent signs of a user's path would have a meaning.
   */
  private static final class Rotation extends RollingPolicyBase {
    private final Path file;

    Rotation(Path file) {
      this.file = file;
    }

    @Override
    public String getActiveFileName() {
      return file.toString();
    }

    @Override
    public void rollover() {
      try {
        for (int age = FILES - 1; age > 0; age--) {
          if (Files.exists(ofAge(age - 1))) {
            Files.move(ofAge(age - 1), ofAge(age), StandardCopyOption.REPLACE_EXISTING);
          }
        }
      } catch (IOException e) {
        throw new RolloverFailure("The audit log could not be renamed", e);
      }
    }

    private Path ofAge(int age) {
      return age == 0 ? file : Path.of(file + "." + age);
    }
  }
}
