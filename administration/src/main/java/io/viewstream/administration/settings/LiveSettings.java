package io.viewstream.administration.settings;

import static java.util.Objects.requireNonNull;

import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.store.Reads;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The settings in force on this node. They are read from the store before the node serves, and then
 * kept in memory, so a request reads nothing for them. It is safe for use by many threads.
 */
public final class LiveSettings {
  private static final Logger LOG = LoggerFactory.getLogger(LiveSettings.class);

  /** The record is read at least this often, in case a watch is lost. */
  private static final Duration MAX_WAIT = Duration.ofSeconds(1);

  private static final Duration MIN_PAUSE = Duration.ofMillis(10);

  /** The stored record as it was at a version of the store. */
  private static final class Reading {
    private final long version;
    private final byte @Nullable [] stored;

    Reading(Reads reads, byte[] key) {
      stored = reads.get(key);
      version = reads.version();
    }
  }

  private record Derived<T>(SettingsInForce source, T value) {}

  private final Namespace namespace;
  private final Settings own;
  private volatile Reading latest;
  private volatile SettingsInForce current;

  /** Reads the stored settings. It throws if the store cannot be read. */
  public LiveSettings(Namespace namespace, Settings own) {
    this.namespace = namespace;
    this.own = own;
    latest = read();
    current = layOverOwn(latest);
  }

  /** Returns the settings of this node's file, environment and flags. */
  public Settings own() {
    return own;
  }

  public SettingsInForce current() {
    return current;
  }

  /** Returns a supplier of a value that is built again whenever the settings have changed. */
  @SuppressWarnings("ReferenceEquality") // A change always makes a new object.
  public <T> Supplier<T> derive(Function<SettingsInForce, T> build) {
    SettingsInForce first = current;
    var cached = new AtomicReference<>(new Derived<>(first, build.apply(first)));
    return () -> {
      SettingsInForce now = current;
      Derived<T> known = requireNonNull(cached.get());
      if (known.source != now) {
        known = new Derived<>(now, build.apply(now));
        cached.set(known);
      }
      return known.value;
    };
  }

  /** Starts to follow the changes that other nodes make, until the result is closed. */
  public PeriodicTask follow() {
    return new PeriodicTask(
        namespace.environment(),
        "reading of the settings",
        MIN_PAUSE,
        () -> {
          refresh();
          namespace.transactor().awaitChange(namespace.keys().settings(), latest.stored, MAX_WAIT);
        });
  }

  void refresh() {
    accept(read());
  }

  private Reading read() {
    return namespace.transactor().read(reads -> new Reading(reads, namespace.keys().settings()));
  }

  /**
   * Two threads may read at once, so a reading that is older than the latest is dropped. So is one
   * that finds no record, since only clearing the store removes it, and that must not open the
   * node.
   */
  private synchronized void accept(Reading reading) {
    if (reading.version > latest.version && reading.stored != null) {
      if (!Arrays.equals(reading.stored, latest.stored)) {
        current = layOverOwn(reading);
      }
      latest = reading;
    }
  }

  private SettingsInForce layOverOwn(Reading reading) {
    StoredSettings stored = StoredSettings.decode(reading.stored);
    stored.disagreements(own).forEach(LOG::warn);
    return stored.over(own);
  }
}
