package io.viewstream.query.routes;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.Revision;
import io.viewstream.documents.revision.RevisionTree;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.query.documents.RevisionLists;
import io.viewstream.store.BatchSize;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Serves {@code _revs_diff} and {@code _missing_revs}, which tell a replicator which of its
 * source's revisions this database lacks.
 */
final class RevisionDiffRoutes {
  private static final int MAX_DOCUMENTS_PER_TRANSACTION = 500;

  private record Offer(String id, List<Revision> revisions) {}

  /** {@code possibleAncestors} are the leaves whose attachments the source need not send again. */
  private record Difference(String id, List<Revision> missing, List<Revision> possibleAncestors) {}

  private final Namespace namespace;

  RevisionDiffRoutes(Namespace namespace) {
    this.namespace = namespace;
  }

  List<Route> routes() {
    return List.of(
        Route.post("/{db}/_revs_diff", AccessRule.MEMBER, this::diff),
        Route.post("/{db}/_missing_revs", AccessRule.MEMBER, this::missing));
  }

  private void diff(Exchange exchange) throws IOException {
    JsonBuilder json = new JsonBuilder(1024).literal("{");
    for (Difference difference : differences(exchange)) {
      json.literal(json.size() > 1 ? "," : "").string(difference.id);
      json.literal(":{\"missing\":").strings(difference.missing);
      if (!difference.possibleAncestors.isEmpty()) {
        json.literal(",\"possible_ancestors\":").strings(difference.possibleAncestors);
      }
      json.literal("}");
    }
    exchange.answer(200, json.literal("}").toArray());
  }

  private void missing(Exchange exchange) throws IOException {
    JsonBuilder json = new JsonBuilder(1024).literal("{\"missing_revs\":{");
    String separator = "";
    for (Difference difference : differences(exchange)) {
      json.literal(separator).string(difference.id).literal(":").strings(difference.missing);
      separator = ",";
    }
    exchange.answer(200, json.literal("}}").toArray());
  }

  private List<Difference> differences(Exchange exchange) throws IOException {
    ObjectNode body = exchange.requireJsonContent().bodyObject();
    exchange.requireKeyCount(body.size());
    List<Offer> offers =
        body.propertyStream()
            .map(
                member ->
                    new Offer(
                        member.getKey(), RevisionLists.parse(member.getKey(), member.getValue())))
            .toList();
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
                        new DocumentReader(
                                reads, exchange.database().resolve(reads, namespace).keys())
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
