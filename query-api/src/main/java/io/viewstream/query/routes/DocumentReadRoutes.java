package io.viewstream.query.routes;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.attachment.BlobReader;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.Revision;
import io.viewstream.documents.revision.RevisionTree;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.query.documents.DocumentOption;
import io.viewstream.query.documents.DocumentRenderer;
import io.viewstream.query.documents.MultipartWriter;
import io.viewstream.query.documents.RevisionFetcher;
import io.viewstream.query.documents.RevisionLists;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Serves {@code GET} and {@code HEAD} of one document, or of several of its revisions. */
final class DocumentReadRoutes {
  private record Read(DocumentRenderer document, BlobReader blobs) {}

  private final Namespace namespace;

  DocumentReadRoutes(Namespace namespace) {
    this.namespace = namespace;
  }

  List<Route> routes() {
    return List.of(Route.get("/{db}/{doc}", AccessRule.DOCUMENT, this::get));
  }

  private void get(Exchange exchange) throws IOException {
    Set<DocumentOption> options = DocumentOption.requested(exchange, DocumentOption.OF_REVISION);
    List<Revision> known = RevisionLists.parameter(exchange, "atts_since");
    if (exchange.query("atts_since").isPresent()) {
      options.add(DocumentOption.ATTACHMENTS);
    }
    boolean all = exchange.query("open_revs").filter("all"::equals).isPresent();
    List<Revision> open = all ? List.of() : RevisionLists.parameter(exchange, "open_revs");
    if (all || !open.isEmpty()) {
      several(exchange, new RevisionFetcher.Request(0, exchange.path("doc"), open, known), options);
    } else if (DocumentIds.isLocal(exchange.path("doc"))) {
      local(exchange);
    } else {
      one(exchange, options, known);
    }
  }

  /**
   * Answers with a local document. It has no entity tag, because the same revision can recur with
   * another body.
   */
  private void local(Exchange exchange) throws IOException {
    Document document =
        namespace
            .transactor()
            .read(
                reads ->
                    new DocumentReader(reads, exchange.database().resolve(reads, namespace).keys())
                        .require(exchange.path("doc"), Optional.empty()));
    exchange.answer(200, document.toJson());
  }

  /**
   * Answers with one revision. As in CouchDB, a request with {@code rev} ignores the options that
   * describe the whole document, such as {@code conflicts}.
   */
  private void one(Exchange exchange, Set<DocumentOption> options, List<Revision> known)
      throws IOException {
    Optional<Revision> named = exchange.query("rev").map(Revision::parse);
    if (named.isEmpty()) {
      options.addAll(DocumentOption.requested(exchange, DocumentOption.OF_DOCUMENT));
      if (exchange.flag("meta")) {
        options.addAll(
            List.of(
                DocumentOption.REVS_INFO,
                DocumentOption.CONFLICTS,
                DocumentOption.DELETED_CONFLICTS));
      }
    }
    Read read =
        namespace
            .transactor()
            .read(
                reads -> {
                  Database database = exchange.database().resolve(reads, namespace);
                  DatabaseKeys keys = database.keys();
                  String id = DocumentIds.requireLegal(exchange.path("doc"));
                  DocumentReader reader = new DocumentReader(reads, keys).expectBodyOf(id);
                  DocumentReader.Wanted leaf =
                      reader.requireLeaf(
                          id,
                          exchange.flag("latest")
                              ? named.map(old -> latest(reader, id, old))
                              : named);
                  DocumentRenderer renderer =
                      new DocumentRenderer(
                          leaf.record(),
                          reader.document(leaf.record(), leaf.leaf()),
                          options,
                          known);
                  if (exchange.conventions().followsCouchDb()) {
                    renderer.limitHistory(database.revisionsLimit());
                  }
                  return new Read(
                      renderer,
                      BlobReader.after(reads, namespace.transactor(), keys, renderer.blobs()));
                });
    if (Collections.disjoint(options, DocumentOption.OF_DOCUMENT)
        && exchange.setEntityTag(read.document.revision().toString()).isCached()) {
      exchange.answerWithoutBody(304);
    } else if (read.document.sent().isEmpty()) {
      exchange.answer(200, read.document.toJson(read.blobs));
    } else if (exchange.accepts("multipart/related")) {
      MultipartWriter parts = new MultipartWriter();
      parts.writeRelated(parts.begin(exchange, 200, "related"), read.document, read.blobs);
    } else {
      OutputStream out = exchange.streamJson();
      read.document.writeJson(out, read.blobs);
      out.write('\n');
    }
  }

  /**
   * Returns the highest-ranking leaf that descends from the revision, or the revision itself if
   * there is none.
   */
  private static Revision latest(DocumentReader reader, String id, Revision old) {
    RevisionTree tree = reader.record(id).map(DocumentRecord::tree).orElseGet(RevisionTree::new);
    return tree.leavesFrom(List.of(old)).stream().map(Leaf::revision).findFirst().orElse(old);
  }

  private void several(
      Exchange exchange, RevisionFetcher.Request request, Set<DocumentOption> options)
      throws IOException {
    boolean multipart = exchange.accepts("multipart/mixed");
    if (multipart) {
      options.add(DocumentOption.ATTACHMENTS);
    }
    RevisionFetcher fetcher =
        new RevisionFetcher(
            namespace, exchange.database(), List.of(request), options, exchange.flag("latest"));
    DocumentIds.requireLegal(request.id());
    if (multipart) {
      MultipartWriter parts = new MultipartWriter();
      OutputStream out = parts.begin(exchange, 200, "mixed");
      while (fetcher.hasNext()) {
        RevisionFetcher.Result result = fetcher.next();
        if (result instanceof RevisionFetcher.Found found) {
          parts.addDocument(out, found.document(), found.blobs());
        } else {
          parts.addError(out, missing((RevisionFetcher.Missing) result));
        }
      }
      parts.finish(out);
      return;
    }
    OutputStream out = exchange.streamJson();
    JsonBuilder json = new JsonBuilder(64).literal("[");
    while (fetcher.hasNext()) {
      RevisionFetcher.Result result = fetcher.next();
      if (result instanceof RevisionFetcher.Found found) {
        json.literal("{\"ok\":").drainTo(out);
        found.document().writeJson(out, found.blobs());
        json.literal("}");
      } else {
        json.tree(missing((RevisionFetcher.Missing) result));
      }
      json.literal(fetcher.hasNext() ? "," : "]\n").drainTo(out);
    }
  }

  private static JsonNode missing(RevisionFetcher.Missing result) {
    Revision revision = result.revision().orElseThrow(() -> ErrorCode.NOT_FOUND.because("missing"));
    return Json.object().put("missing", revision.toString());
  }
}
