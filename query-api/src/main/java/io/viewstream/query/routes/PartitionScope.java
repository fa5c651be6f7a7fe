package io.viewstream.query.routes;

import io.viewstream.common.settings.Compatibility;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.Partition;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.Exchange;
import io.viewstream.http.PartitionParameter;
import io.viewstream.paging.request.QueryArguments;
import java.util.Optional;

/**
 * Decides which partition a query of a listing reads. A database that is not partitioned ignores
 * the parameter {@code partition}, as the first release does. Under {@code [compatibility] couchdb}
 * it refuses the parameter.
 */
public final class PartitionScope {
  private final Namespace namespace;
  private final Settings settings;

  public PartitionScope(Namespace namespace, Settings settings) {
    this.namespace = namespace;
    this.settings = settings;
  }

  /** Returns the partition that the URL names. */
  public Optional<Partition> of(Exchange exchange) {
    return exchange.query(PartitionParameter.NAME).isPresent() && ignoresParameter(exchange)
        ? Optional.empty()
        : PartitionParameter.of(exchange);
  }

  /** Takes the parameter out of a query's arguments, and applies a partition's limit to them. */
  public QueryArguments applyTo(QueryArguments arguments, Exchange exchange) {
    return arguments.json(PartitionParameter.NAME).isPresent() && ignoresParameter(exchange)
        ? arguments.without(PartitionParameter.NAME)
        : arguments.inPartition(
            PartitionParameter.of(exchange), settings.current(ReadRoutes.PARTITION_QUERY_LIMIT));
  }

  private boolean ignoresParameter(Exchange exchange) {
    return !settings.get(Compatibility.COUCHDB)
        && exchange.optionalPath(PartitionParameter.NAME).isEmpty()
        && !exchange.database().resolve(namespace).keys().isPartitioned();
  }
}
