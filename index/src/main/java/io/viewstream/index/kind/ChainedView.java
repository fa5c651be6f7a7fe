package io.viewstream.index.kind;

import io.viewstream.index.catalog.ViewLocation;

/**
 * What a kind provides to fill the slot of one chained view.
 *
 * @param maintainer turns the groups into rows, as if they were documents
 */
public record ChainedView<P>(
    ViewLocation location, SourceGroups groups, IndexMaintainer<P> maintainer) {}
