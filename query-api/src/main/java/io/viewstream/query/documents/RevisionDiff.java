package io.viewstream.query.documents;

import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.Revision;
import io.viewstream.documents.revision.RevisionTree;
import io.viewstream.store.BatchSize;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** Finds which of some revisions a database lacks. */
public final class RevisionDiff {
  private static final int MAX_DOCUMENTS_PER_TRANSACTION = 500;

  public record Offer(String id, List<Revision> revisions) {}

  /** {@code possibleAncestors} are the leaves whose attachments the source need not send again. */
  public record Difference(String id, List<Revision> missing, List<Revision> possibleAncestors) {}

  private RevisionDiff() {}

  /** Returns a difference for each document that lacks a revision. */
  public static List<Difference> of(
      Namespace namespace, DatabaseReference reference, List<Offer> offers) {
    BatchSize batchSize =
        new BatchSize(MAX_DOCUMENTS_PER_TRANSACTION, MAX_DOCUMENTS_PER_TRANSACTION);
    List<Difference> differences = new ArrayList<>();
    do {
      List<Offer> rest = offers.subList(differences.size(), offers.size());
      differences.addAll(
          namespace
              .transactor()
              .read(
                  batchSize,
                  (reads, attempt) -> {
                    List<Offer> batch = attempt.take(rest);
                    List<Optional<DocumentRecord>> records =
                        new DocumentReader(reads, reference.resolve(reads, namespace).keys())
                            .records(batch.stream().map(Offer::id).toList());
                    return IntStream.range(0, batch.size())
                        .mapToObj(i -> compare(batch.get(i), records.get(i)))
                        .toList();
                  }));
    } while (differences.size() < offers.size());
    return differences.stream().filter(difference -> !difference.missing.isEmpty()).toList();
  }

  private static Difference compare(Offer offer, Optional<DocumentRecord> record) {
    RevisionTree tree = record.map(DocumentRecord::tree).orElseGet(RevisionTree::new);
    List<Revision> missing =
        offer.revisions.stream()
            .filter(revision -> !tree.contains(revision))
            .distinct()
            .sorted()
            .toList();
    long newest = missing.isEmpty() ? 0 : missing.get(missing.size() - 1).position();
    return new Difference(
        offer.id,
        missing,
        tree.leaves().stream()
            .map(Leaf::revision)
            .filter(leaf -> leaf.position() < newest)
            .toList());
  }
}
