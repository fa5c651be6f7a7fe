package io.viewstream.ingest.write;

import io.viewstream.common.background.Environment;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.ingest.write.EditValidator.Candidate;
import io.viewstream.ingest.write.EditValidator.Rules;
import io.viewstream.ingest.write.EditValidator.Verdict;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The verdicts on one request's edits. Each edit is judged once, however often its transaction is
 * repeated.
 *
 * <p>Some rules compare an edit with the revision that it replaces. They use what the write
 * transaction has read anyway, so they cost no round trip. If they take long, that transaction is
 * given up, and the next one writes with the verdicts that are known by then. That is safe because
 * an edit names the revision that it replaces, whose body never changes. If that revision is not a
 * leaf any more when the edit is written, the edit conflicts.
 */
final class RequestValidation {
  /** Most of a transaction's five seconds must remain for its writes and its commit. */
  private static final Duration QUICK = Duration.ofMillis(500);

  private static final int MAX_EDITS_AT_ONCE = 1000;

  private final EditValidator validator;
  private final Rules rules;
  private final List<Edit> edits;
  private final EditMode mode;
  private final Environment environment;
  private final List<Verdict> verdicts = new ArrayList<>();
  private final Set<String> earlierIds = new HashSet<>();

  /** Judges all edits at once if the rules need nothing from the store. */
  RequestValidation(
      EditValidator validator,
      Rules rules,
      List<Edit> edits,
      EditMode mode,
      Environment environment) {
    this.validator = validator;
    this.rules = rules;
    this.edits = edits;
    this.mode = mode;
    this.environment = environment;
    if (!rules.needStoredRevisions()) {
      judge(edits.stream().map(Candidate::withoutStoredRevisions).toList());
    }
  }

  /** Returns how many of the edits that begin at {@code from} one transaction may take. */
  int limit(int from) {
    return isJudged(from) ? verdicts.size() - from : MAX_EDITS_AT_ONCE;
  }

  /** Whether the edit at this position has its verdict, and so needs no stored revision. */
  boolean isJudged(int position) {
    return position < verdicts.size() || position == edits.size();
  }

  /**
   * Returns the verdicts on up to {@code count} edits, beginning at {@code from}. It returns none
   * if making them took too long for the transaction to go on.
   *
   * @param records the stored records of those edits' documents, by id
   */
  List<Verdict> verdicts(
      int from, int count, DocumentReader reader, Map<String, DocumentRecord> records) {
    if (!isJudged(from)) {
      List<Candidate> candidates =
          EditValidator.readCandidates(reader, records, edits.subList(from, from + count));
      long startNanos = environment.nanoTime();
      judge(candidates);
      if (environment.nanoTime() - startNanos > QUICK.toNanos()) {
        return List.of();
      }
    }
    return verdicts.subList(from, Math.min(verdicts.size(), from + count));
  }

  private void judge(List<Candidate> candidates) {
    verdicts.addAll(validator.check(rules, candidates, mode, earlierIds));
  }
}
