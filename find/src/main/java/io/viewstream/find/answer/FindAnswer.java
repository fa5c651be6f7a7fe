package io.viewstream.find.answer;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.find.scan.DatabaseIndexes;
import io.viewstream.find.scan.Effort;
import io.viewstream.find.scan.Finder;
import io.viewstream.find.scan.MatchCursor;
import io.viewstream.find.scan.MatchCursor.Match;
import io.viewstream.find.scan.Place;
import io.viewstream.find.scan.ReadRequest;
import io.viewstream.find.scan.ReplanException;
import io.viewstream.find.scan.Search;
import io.viewstream.mango.request.FindQuery;
import io.viewstream.mango.request.FindQuery.Flag;
import io.viewstream.query.freshness.IndexRedefinedException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Answers one {@code _find}. */
public final class FindAnswer {
  private static final int MAX_ATTEMPTS = 5;

  /** A page ends early, with fewer documents than its size, once they reach this many bytes. */
  private static final int MAX_PAGE_BYTES = 8_000_000;

  /** As in CouchDB, a query that examines more documents for each result gets a warning. */
  private static final int DOCUMENTS_PER_RESULT = 10;

  private final FindRequest request;
  private final FindQuery query;
  private final DatabaseIndexes indexes;
  private final Search search;
  private final AnswerWriter out;
  private final long startNanos;
  private long results;
  private Optional<Place> afterLast = Optional.empty();

  private FindAnswer(
      Finder finder, DatabaseReference database, FindRequest request, AnswerWriter out) {
    this.startNanos = out.nanoTime();
    this.request = request;
    this.query = request.query();
    this.indexes = finder.indexesOf(database);
    this.search = request.open(finder, indexes, out::tick);
    this.out = out;
  }

  /** If the chosen index changes before any of the answer has been sent, the query starts again. */
  public static void write(
      Finder finder, DatabaseReference database, FindRequest request, AnswerWriter out)
      throws IOException {
    for (int attempt = 1; ; attempt++) {
      try {
        new FindAnswer(finder, database, request, out).write();
        return;
      } catch (IndexRedefinedException | ReplanException e) {
        if (!out.takeBack() || attempt == MAX_ATTEMPTS) {
          throw indexesChanged();
        }
      } catch (ApiException refusal) {
        out.reportLate(refusal);
        throw refusal;
      } catch (UncheckedIOException gone) {
        throw gone.getCause();
      }
    }
  }

  public static ApiException indexesChanged() {
    return ErrorCode.SERVICE_UNAVAILABLE.because(
        "The database's indexes changed during the query. Try again.");
  }

  private void write() throws IOException {
    out.json().literal("{\"docs\":[");
    if (query.pageSize().isPresent()) {
      writePage(query.pageSize().getAsInt());
    } else {
      writeStream();
    }
    String bookmark =
        afterLast
            .or(request::place)
            .map(place -> token(Optional.of(place), Optional.empty()))
            .orElse(FindBookmark.NONE);
    member("bookmark").string(bookmark);
    Optional<Search.Count> count =
        query.has(Flag.COUNT) ? Optional.of(search.count()) : Optional.empty();
    count.ifPresent(counted -> member("count").number(counted.matches()));
    if (query.has(Flag.EXECUTION_STATS)) {
      member("execution_stats").tree(statistics(count));
    }
    List<String> warnings = new ArrayList<>(search.warnings());
    if (search.effort().documents() > DOCUMENTS_PER_RESULT * Math.max(1, results)) {
      warnings.add(
          "The number of documents examined is high in proportion to the number of results returned. Consider adding a more specific index to improve this.");
    }
    if (!warnings.isEmpty()) {
      member("warning").string(String.join("\n", warnings));
    }
    out.json().literal("}");
    out.finish();
  }

  /** As in CouchDB, {@code skip} applies again after a bookmark. */
  private void writeStream() {
    MatchCursor cursor =
        search.start(new ReadRequest(request.place(), false, query.skip(), query.limit()));
    while (results < query.limit()) {
      Optional<Match> match = cursor.next();
      if (match.isEmpty()) {
        break;
      }
      append(match.get().json(), match.get().after());
    }
    out.json().literal("\n]");
  }

  private void writePage(int pageSize) {
    boolean backward = request.page().map(FindBookmark.Page::backward).orElse(false);
    long delivered = request.page().map(FindBookmark.Page::delivered).orElse(0L);
    // Going back, only the number of results says where the skipped ones begin.
    long left =
        !backward
            ? Math.max(0, query.limit() - delivered)
            : query.skip() > 0 ? delivered : Long.MAX_VALUE;
    long wanted = Math.min(left, pageSize);
    long skip = request.page().isPresent() && request.place().isPresent() ? 0 : query.skip();
    MatchCursor cursor = search.start(new ReadRequest(request.place(), backward, skip, wanted + 1));
    List<Match> page = new ArrayList<>();
    boolean more = false;
    // One more than the page shows is read, because only that proves that another page exists.
    for (long bytes = 0; page.size() < left && !more; ) {
      Optional<Match> match = cursor.next();
      if (match.isEmpty()) {
        break;
      }
      more = page.size() == wanted || bytes >= MAX_PAGE_BYTES;
      if (!more) {
        RequestBudget.reserve(match.get().json().length);
        bytes += match.get().json().length;
        page.add(match.get());
      }
    }
    Optional<Place> farEdge =
        more ? Optional.of(page.get(page.size() - 1).after()) : Optional.empty();
    if (backward) {
      Collections.reverse(page);
    }
    page.forEach(match -> append(match.json(), backward ? match.before() : match.after()));
    out.json().literal("\n]");
    long before = backward ? Math.max(0, delivered - results) : delivered;
    (backward ? farEdge : request.place())
        .ifPresent(
            start -> {
              link("first", Optional.empty(), false, 0);
              link("previous", Optional.of(start), true, before);
            });
    (backward ? request.place() : farEdge)
        .ifPresent(end -> link("next", Optional.of(end), false, before + results));
  }

  private void append(byte[] document, Place after) {
    out.json().literal(results++ == 0 ? "\n" : ",\n").raw(document);
    afterLast = Optional.of(after);
    out.tick();
  }

  private void link(String name, Optional<Place> place, boolean backward, long delivered) {
    // Each request names its partition itself, so that a bookmark cannot lead into another.
    ObjectNode whole =
        Json.object().<ObjectNode>setAll(query.body()).without(List.of("bookmark", "partition"));
    member(name)
        .string(token(place, Optional.of(new FindBookmark.Page(whole, backward, delivered))));
  }

  private String token(Optional<Place> place, Optional<FindBookmark.Page> page) {
    return FindBookmark.of(indexes, query.partition(), search.plan(), place, page).encode();
  }

  private ObjectNode statistics(Optional<Search.Count> count) {
    List<Effort> efforts =
        Stream.concat(Stream.of(search.effort()), count.stream().map(Search.Count::effort))
            .toList();
    return Json.object()
        .put("total_keys_examined", efforts.stream().mapToLong(Effort::keys).sum())
        .put("total_docs_examined", efforts.stream().mapToLong(Effort::documents).sum())
        .put("total_quorum_docs_examined", 0)
        .put("results_returned", results)
        .put("execution_time_ms", (out.nanoTime() - startNanos) / 1e6);
  }

  private JsonBuilder member(String name) {
    return out.json().literal(",\"" + name + "\":");
  }
}
