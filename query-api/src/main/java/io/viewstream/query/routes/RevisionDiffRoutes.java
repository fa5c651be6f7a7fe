package io.viewstream.query.routes;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.query.documents.RevisionDiff;
import io.viewstream.query.documents.RevisionDiff.Difference;
import io.viewstream.query.documents.RevisionDiff.Offer;
import io.viewstream.query.documents.RevisionLists;
import java.io.IOException;
import java.util.List;

/**
 * Serves {@code _revs_diff} and {@code _missing_revs}, which tell a replicator which of its
 * source's revisions this database lacks.
 */
final class RevisionDiffRoutes {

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
      json.literal(json.size() > 1 ? "," : "").string(difference.id());
      json.literal(":{\"missing\":").strings(difference.missing());
      if (!difference.possibleAncestors().isEmpty()) {
        json.literal(",\"possible_ancestors\":").strings(difference.possibleAncestors());
      }
      json.literal("}");
    }
    exchange.answer(200, json.literal("}").toArray());
  }

  private void missing(Exchange exchange) throws IOException {
    JsonBuilder json = new JsonBuilder(1024).literal("{\"missing_revs\":{");
    String separator = "";
    for (Difference difference : differences(exchange)) {
      json.literal(separator).string(difference.id()).literal(":").strings(difference.missing());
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
    return RevisionDiff.of(namespace, exchange.database(), offers);
  }
}
