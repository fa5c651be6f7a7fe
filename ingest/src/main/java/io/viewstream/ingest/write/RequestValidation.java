package io.viewstream.ingest.write;

import io.viewstream.common.background.Environment;
import io.viewstream.documents.access.User;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.document.Partition;
import io.viewstream.ingest.write.EditValidator.Candidate;
import io.viewstream.ingest.write.EditValidator.Rules;
import io.viewstream.ingest.write.EditValidator.Verdict;
import io.viewstream.store.Reads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The verdicts on one request's edits. Each edit is judged once, however often its transaction is
 * repeated.
 *
 * <p>Some rules compare an edit with the revision that it replaces. They use what the write
 * transaction has read anyway, so they cost no round trip. If they take long, that transaction is
 * given up, and the next one writes with the verdicts that are known by then. That is safe because
 * an edit names the revision that it replaces, whose body never changes. If that revision is not a
 * leaf any more when the edit is written, the edit conflicts. Each transaction also reads the rules
 * again, and if they have changed, the edits that are not yet written are judged anew.
 */
final class RequestValidation {
  /** Most of a transaction's five seconds must remain for its writes and its commit. */
  private static final Duration QUICK = Duration.ofMillis(500);

  private static final int MAX_EDITS_AT_ONCE = 1000;

  private final EditValidator validator;

  private final List<Edit> edits;
  private final EditMode mode;
  private final boolean atomic;
  private final Environment environment;
  private final User user;

  /** It is null until the first transaction has read the rules. */
  private @Nullable Rules rules;

  private final List<Verdict> verdicts = new ArrayList<>();
  private final Set<String> earlierIds = new HashSet<>();

  RequestValidation(
      EditValidator validator,
      User user,
      List<Edit> edits,
      EditMode mode,
      boolean atomic,
      Environment environment) {
    this.validator = validator;
    this.user = user;
    this.edits = edits;
    this.mode = mode;
    this.atomic = atomic;
    this.environment = environment;
  }

  /**
   * Reads the rules as hints, for a transaction that writes the edits from {@code from} on. Before
   * the first edit is written, an id that lacks its partition fails the whole request, as in
   * CouchDB.
   */
  void readRules(Reads reads, Database database, int from) {
    if (from == 0 && database.keys().isPartitioned()) {
      edits.forEach(edit -> Partition.requireLegalId(database.keys(), edit.id()));
    }
    Rules earlier = rules;
    Rules current = validator.readRules(reads.hinted(), database, user);
    rules = current;
    if (earlier != null
        && !(current.permissions().equals(earlier.permissions())
            && current.functions().equals(earlier.functions()))) {
      verdicts.subList(from, verdicts.size()).clear();
      earlierIds.clear();
      edits.subList(0, from).forEach(edit -> earlierIds.add(edit.id()));
    }
  }

  private Rules rules() {
    return Objects.requireNonNull(rules);
  }

  User user() {
    return user;
  }

  /** Returns how many of the edits that begin at {@code from} one transaction may take. */
  int limit(int from) {
    if (atomic) {
      return edits.size();
    }
    if (isJudged(from)) {
      return verdicts.size() - from;
    }
    return rules().needStoredRevisions() ? MAX_EDITS_AT_ONCE : edits.size() - from;
  }

  /** Whether one transaction must write all of the edits, or none. */
  boolean isAtomic() {
    return atomic;
  }

  /** Whether the verdict on the edit at this position still needs the revision that it replaces. */
  boolean needsReplaced(int position) {
    return rules().needStoredRevisions() && !isJudged(position);
  }

  private boolean isJudged(int position) {
    return position < verdicts.size() || position == edits.size();
  }

  /**
   * Returns the verdicts on up to {@code count} edits, beginning at {@code from}, or on all edits
   * of an atomic request. It returns none if making them took too long for the transaction to go
   * on.
   *
   * @param records the stored records of those edits' documents, by id
   */
  List<Verdict> verdicts(
      int from, int count, DocumentReader reader, Map<String, DocumentRecord> records) {
    long judgingNanos = 0;
    while (!isJudged(atomic ? verdicts.size() : from)) {
      List<Edit> batch = edits.subList(verdicts.size(), from + count);
      List<Candidate> candidates =
          rules().needStoredRevisions()
              ? EditValidator.readCandidates(
                  reader, records, batch.subList(0, Math.min(batch.size(), MAX_EDITS_AT_ONCE)))
              : batch.stream().map(Candidate::withoutStoredRevisions).toList();
      long startNanos = environment.nanoTime();
      verdicts.addAll(validator.check(rules(), candidates, mode, earlierIds));
      judgingNanos += environment.nanoTime() - startNanos;
      if (judgingNanos > QUICK.toNanos()) {
        return List.of();
      }
    }
    return verdicts.subList(from, Math.min(verdicts.size(), from + count));
  }
}
