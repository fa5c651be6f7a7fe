package io.viewstream.server.node;

import io.viewstream.common.background.PeriodicTask;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.upgrade.Migrations;
import java.time.Duration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Handles, at a node's start, a store that was written by an older release or whose indexes were
 * sorted by another version of the collator.
 */
final class StartupUpgrade {
  private static final Logger LOG = LoggerFactory.getLogger(StartupUpgrade.class);

  private StartupUpgrade() {}

  /** Upgrades an embedded store at once, which is safe because no other node can be using it. */
  static void runNow(Namespace namespace) {
    Migrations migrations = new Migrations(namespace, namespace.environment().clock());
    if (migrations.raiseLevel()) {
      LOG.info(
          "The store is raised to feature level {}. Older releases cannot open it.",
          FeatureLevel.NEWEST.number());
    }
    if (migrations.adoptCollator()) {
      LOG.info(
          "The collator has changed to {}, so every index is built anew.",
          Collation.collatorVersion());
      migrations.runQuickMigrations();
    }
  }

  /**
   * On a cluster the operator must run {@code viewstream upgrade}. This warns if that is due, and
   * starts a task that checks every second whether the feature level has been raised.
   */
  static PeriodicTask awaitCommand(Namespace namespace) {
    if (!namespace.hasLevel(FeatureLevel.NEWEST)) {
      LOG.warn(
          "The store is at feature level {}, so what needs level {} is off. {}",
          namespace.knownLevel().get().number(),
          FeatureLevel.NEWEST.number(),
          FeatureLevel.HOW_TO_RAISE);
    }
    if (!new Migrations(namespace, namespace.environment().clock()).hasOwnCollator()) {
      LOG.warn(
          "The store's indexes are sorted by another collator than this node's {}, so it can neither query nor update them. {}",
          Collation.collatorVersion(),
          FeatureLevel.HOW_TO_RAISE);
    }
    return new PeriodicTask(
        namespace.environment(),
        "check of the feature level",
        Duration.ofSeconds(1),
        namespace::refreshLevel);
  }
}
