package io.viewstream.query.views;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.query.freshness.CollatorCheck;
import io.viewstream.query.freshness.IndexUpdater;
import io.viewstream.views.definition.DesignDocuments;
import io.viewstream.views.definition.ViewDefinition;
import java.time.Duration;
import java.util.Optional;
import java.util.OptionalInt;

/** Opens views by name. */
public final class ViewResolver {
  public static final Setting<Duration> STALL_TIMEOUT =
      Setting.duration(
          "views",
          "stall_timeout",
          "30s",
          "How long a query waits for an index that makes no progress, before it answers 503.");

  private static final int MAX_CACHED_DEFINITION_BYTES = 4_000_000;

  private final Namespace namespace;
  private final IndexUpdater updater;
  private final CollatorCheck collators = new CollatorCheck();
  private final Duration stallTimeout;

  /** A signature is a digest of its definition, so an entry is never stale. */
  private final Cache<String, ViewDefinition> definitions =
      Caffeine.newBuilder()
          .maximumWeight(MAX_CACHED_DEFINITION_BYTES)
          .<String, ViewDefinition>weigher(
              (signature, definition) -> definition.stored().canonical().length)
          .build();

  public ViewResolver(Namespace namespace, IndexUpdater updater, Settings settings) {
    this.namespace = namespace;
    this.updater = updater;
    this.stallTimeout = settings.get(STALL_TIMEOUT);
  }

  public ResolvedView open(DatabaseReference reference, String designId, String viewName) {
    return open(reference, designId, Optional.of(viewName));
  }

  /** For what all the views of an index share. */
  public ResolvedView openAny(DatabaseReference reference, String designId) {
    return open(reference, designId, Optional.empty());
  }

  private ResolvedView open(
      DatabaseReference reference, String designId, Optional<String> viewName) {
    return namespace
        .transactor()
        .read(
            reads -> {
              Database database = reference.resolve(reads, namespace);
              String signature =
                  IndexRecord.requireSignature(
                      reads, database.keys(), designId, viewName, DesignDocuments::definition);
              ViewDefinition definition = definitions.getIfPresent(signature);
              if (definition == null) {
                definition = ViewDefinition.read(reads, database.keys(), signature).orElseThrow();
                definitions.put(signature, definition);
              }
              int viewOrdinal =
                  viewName
                      .map(definition::ordinalOf)
                      .orElse(OptionalInt.of(0))
                      .orElseThrow(() -> ErrorCode.NOT_FOUND.because("missing_named_view"));
              return new ResolvedView(
                  namespace,
                  updater,
                  collators,
                  stallTimeout,
                  database,
                  designId,
                  definition,
                  viewOrdinal,
                  database.heads(reads));
            });
  }
}
