package io.viewstream.query.reports;

import io.viewstream.index.catalog.ChainedBuild;
import io.viewstream.index.catalog.ChainedProgress;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.store.Reads;
import java.util.List;
import java.util.Optional;

/**
 * The state of one view. That is the state of its index, unless the view is chained and behind its
 * sources.
 *
 * @param chain the progress of each level up to the view in the active generation. It is empty for
 *     an ordinary view.
 */
record ViewState(IndexState index, List<ChainedProgress> chain) {
  /** A chained build cannot tell how many groups are left, so it stays at this percentage. */
  static final long CHAINED_BUILD_PERCENT = 99;

  static ViewState read(Reads reads, IndexState index, ViewLocation view) {
    return new ViewState(
        index, ChainedProgress.startAll(reads, index.active().generation(), view.chain()).get());
  }

  IndexState.Label label() {
    if (groupsDone().isPresent()) {
      return IndexState.Label.BUILDING;
    }
    return index.label() == IndexState.Label.READY && isBehind()
        ? IndexState.Label.UPDATING
        : index.label();
  }

  boolean isBehind() {
    return index.isBehind() || !chain.stream().allMatch(ChainedProgress::isCurrent);
  }

  /** Returns the progress of the build that is under way, if any. */
  Optional<Long> percent() {
    return groupsDone().isPresent()
        ? Optional.of(Math.min(CHAINED_BUILD_PERCENT, index.active().percent()))
        : index.running().map(BuildReport::percent);
  }

  /** Returns how many groups a chained view has mapped, while its first build lasts. */
  Optional<Long> groupsDone() {
    return chain.stream()
        .skip(Math.max(0, chain.size() - 1))
        .map(ChainedProgress::build)
        .filter(build -> !build.finished())
        .map(ChainedBuild::groups)
        .findFirst();
  }
}
