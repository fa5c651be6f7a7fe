package io.viewstream.index.kind;

import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.catalog.ViewLocation;

/**
 * One view of an index, with what a kind needs to fill it. The views of one index may come from
 * different design documents.
 *
 * @param definition has the view, at the location's ordinal
 * @param design the database and the design document that log lines name
 * @param name the view's name in log lines
 * @param paused whether workers skip the view, and leave its rows as they are
 */
public record IndexedView(
    ViewLocation location, IndexDefinition definition, String design, String name, boolean paused) {

  public int slot() {
    return location.slot();
  }
}
