package io.viewstream.feeds.live;

import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.rows.RowLog;
import io.viewstream.query.views.ViewQuery;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a client of a live query has been told. It never changes, and clients with equal progress
 * get the same next lines.
 */
public final class Progress {
  /**
   * The part that changes from step to step.
   *
   * @param position where the client is in the log; empty if it must get the whole result
   * @param mayHoldRows whether it needs a reset before the whole result
   * @param awaitsToken whether it has just connected, or has got lines since its last token
   * @param caughtUp whether it holds exactly the result at the position
   */
  private record State(
      Optional<Sequence> position,
      Result result,
      boolean mayHoldRows,
      boolean awaitsToken,
      boolean caughtUp) {}

  /**
   * The next lines of a client, and its progress once it has them.
   *
   * @param token present if a token must follow the lines
   */
  public record Step(List<byte[]> lines, Optional<String> token, Progress next) {
    /** Returns this step together with the one that follows it. */
    Step then(Function<Progress, Step> following) {
      Step second = following.apply(next);
      return new Step(
          Stream.concat(lines.stream(), second.lines.stream()).toList(), second.token, second.next);
    }
  }

  private final LiveRequest request;
  private final LiveQuery query;
  private final State state;

  private Progress(LiveRequest request, LiveQuery query, State state) {
    this.request = request;
    this.query = query;
    this.state = state;
  }

  /**
   * Throws {@code ApiException} if the request does not fit the view, or the token is malformed.
   */
  public static Progress start(LiveRequest request, ViewQuery view, Optional<String> since) {
    LiveQuery query = new LiveQuery(request, view);
    return new Progress(
        request,
        query,
        new State(
            since.flatMap(query::positionOf), query.resumed(), since.isPresent(), true, false));
  }

  /** Returns the token with which the client could resume, if it has the whole result. */
  public Optional<String> token() {
    return state.position.filter(unused -> state.caughtUp).map(query::tokenAt);
  }

  /** Whether there is nothing to read until the database changes. */
  public boolean isCaughtUp() {
    return state.caughtUp;
  }

  /** Returns the position from which to follow the log, unless the view has been redefined. */
  Optional<Sequence> positionIn(ViewQuery view) {
    return state.position.filter(unused -> query.isOf(view));
  }

  boolean hasUnread() {
    return state.result.hasUnread();
  }

  /** Begins the whole result anew, under the view's present definition. */
  Step startOver(ViewQuery view, Sequence end) {
    LiveQuery parsed = query.isOf(view) ? query : new LiveQuery(request, view);
    State fresh = new State(Optional.of(end), parsed.fromScratch(), true, true, false);
    return new Step(
        state.mayHoldRows ? List.of(Lines.RESET) : List.of(),
        Optional.empty(),
        new Progress(request, parsed, fresh));
  }

  Step apply(RowLog.Batch batch) {
    return after(state.result.apply(batch.changes()), Optional.of(batch.end()));
  }

  /** Reads one batch of what is unread. */
  Step read(ViewQuery view) {
    return after(state.result.read(view), state.position);
  }

  private Step after(Result.Output output, Optional<Sequence> position) {
    boolean awaitsToken = state.awaitsToken || !output.lines().isEmpty();
    return new Step(
        output.lines(),
        Optional.empty(),
        new Progress(request, query, new State(position, output.next(), true, awaitsToken, false)));
  }

  /** Notes that the client holds exactly the result at its position. */
  Step catchUp() {
    Progress next =
        new Progress(request, query, new State(state.position, state.result, true, false, true));
    return new Step(List.of(), next.token().filter(unused -> state.awaitsToken), next);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Progress progress
        && request.equals(progress.request)
        && state.equals(progress.state);
  }

  @Override
  public int hashCode() {
    return Objects.hash(query, state.position);
  }
}
