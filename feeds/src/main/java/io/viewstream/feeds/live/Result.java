package io.viewstream.feeds.live;

import io.viewstream.index.rows.RowChange;
import io.viewstream.query.views.ViewQuery;
import java.util.List;

/** One sort of live result, with what has still to be read for it. Instances never change. */
interface Result {
  /** A read stops after about this many bytes of lines. */
  int MAX_READ_BYTES = 1_000_000;

  /** Lines for the client, and the result once it has them. */
  record Output(List<byte[]> lines, Result next) {}

  /** Whether the client lacks something that must be read from the view. */
  boolean hasUnread();

  /** Reads one batch of what the client lacks. */
  Output read(ViewQuery view);

  /** Takes changes from the log, without reading the store. Nothing may be unread. */
  Output apply(List<RowChange> changes);
}
