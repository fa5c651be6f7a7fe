package io.viewstream.feeds;

import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.rows.RowLog;
import io.viewstream.index.rows.RowLogTrimmer;
import io.viewstream.query.views.ViewQuery;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.Map;

/** The views that a node's live queries follow. It is safe for use by many threads. */
final class FollowedViews {
  /** A log is kept on for its retention and this much more, which covers clocks that differ. */
  private static final Duration LEASE_MARGIN = Duration.ofMinutes(3);

  private record Name(long databaseId, String designId, String view) {}

  private final Namespace namespace;
  private final ViewQuery.Factory queries;
  private final Rounds.Context context;
  private final Duration lease;
  private final Map<Name, FollowedView> views = new HashMap<>();

  FollowedViews(
      Namespace namespace, ViewQuery.Factory queries, Rounds.Context context, Settings settings) {
    this.namespace = namespace;
    this.queries = queries;
    this.context = context;
    this.lease = settings.get(RowLogTrimmer.RETENTION).plus(LEASE_MARGIN);
  }

  /** Adds a follower, which must {@linkplain FollowedView#leave leave} once. */
  synchronized FollowedView follow(
      DatabaseReference reference, Database database, String designId, String view) {
    FollowedView followed =
        views.computeIfAbsent(
            new Name(database.keys().id(), designId, view),
            name -> new FollowedView(name, reference, database));
    followed.followers++;
    return followed;
  }

  /**
   * One view and its feeds. Those that are still catching up have rounds of their own, so that a
   * large first result does not delay the others.
   */
  final class FollowedView {
    private final Name name;
    private final DatabaseReference reference;
    private final Database database;
    private final Rounds catchingUp;
    private final Rounds caughtUp;
    private int followers;
    private volatile Instant keptUntil = Instant.MIN;

    private FollowedView(Name name, DatabaseReference reference, Database database) {
      this.name = name;
      this.reference = reference;
      this.database = database;
      this.catchingUp = new Rounds(context, this, /* waitsForWrites= */ false);
      this.caughtUp = new Rounds(context, this, /* waitsForWrites= */ true);
    }

    Database database() {
      return database;
    }

    /** Looks up the view's present definition. */
    ViewQuery open() {
      return queries.open(reference, name.designId, name.view);
    }

    void join(ViewFeed feed) {
      (feed.progress().isCaughtUp() ? caughtUp : catchingUp).add(feed);
    }

    void leave(ViewFeed feed) {
      catchingUp.remove(feed);
      caughtUp.remove(feed);
      synchronized (FollowedViews.this) {
        if (--followers == 0) {
          views.remove(name);
        }
      }
    }

    void keepLogOn(RowLog log) {
      Instant until = leaseEnd();
      namespace.transactor().run(transaction -> log.keepUntil(transaction, until));
      keptUntil = until;
    }

    void renewLeaseIfDue(RowLog log) {
      if (!leaseEnd().equals(keptUntil)) {
        keepLogOn(log);
      }
    }

    /** The time is rounded, so that all nodes and feeds together write it about once a minute. */
    private Instant leaseEnd() {
      return namespace.environment().clock().instant().plus(lease).truncatedTo(ChronoUnit.MINUTES);
    }
  }
}
