package io.viewstream.replicator.local;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.Utf8;
import io.viewstream.common.request.AuditEntry;
import io.viewstream.documents.access.User;
import io.viewstream.documents.attachment.Blob;
import io.viewstream.documents.attachment.BlobReader;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.Partition;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.revision.Revision;
import io.viewstream.feeds.ChangeSource;
import io.viewstream.ingest.attachments.AttachmentInput;
import io.viewstream.ingest.attachments.Upload;
import io.viewstream.ingest.replication.Selection;
import io.viewstream.ingest.write.Edit;
import io.viewstream.ingest.write.EditMode;
import io.viewstream.ingest.write.EditResult;
import io.viewstream.query.documents.DocumentOption;
import io.viewstream.query.documents.RevisionDiff;
import io.viewstream.query.documents.RevisionFetcher;
import io.viewstream.replicator.protocol.Endpoint;
import io.viewstream.replicator.protocol.SourceRevision;
import io.viewstream.replicator.protocol.StreamedRevision;
import io.viewstream.store.StoreException;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.zip.ZipException;

/** A database of this deployment. It stays with the first database that it finds under the name. */
public final class LocalEndpoint implements Endpoint {
  private static final Duration MAX_WAIT = Duration.ofSeconds(10);
  private static final Set<DocumentOption> OPTIONS =
      Set.of(DocumentOption.REVS, DocumentOption.ATT_ENCODING_INFO);

  private final LocalDatabases node;
  private final Namespace namespace;
  private final DatabaseReference reference;
  private final User user;

  LocalEndpoint(LocalDatabases node, String name, User user) {
    this.node = node;
    this.namespace = node.namespace();
    this.reference = new DatabaseReference(name);
    this.user = user;
  }

  @Override
  public String name() {
    return reference.name();
  }

  @Override
  public Optional<String> instance() {
    return database().map(Database::instanceStartTime);
  }

  /**
   * Returns the database, or empty if it does not exist or was deleted since it was first found.
   */
  public Optional<Database> database() {
    return unlessMissing(() -> reference.resolve(namespace));
  }

  @Override
  public void create(ObjectNode parameters) {

    node.requireRoom().accept(0);
    AuditEntry.actingFor(
        user.name(),
        () -> node.databases().createIfAbsent(name(), parameters.path("partitioned").asBoolean()));
  }

  @Override
  public Changes changes(JsonNode since, int limit, Selection selection, boolean wait) {
    Database database = reference.resolve(namespace);
    if (wait) {
      awaitChange(node.changes().changeAfter(database, since.asText()));
    }
    ChangeSource.Page page =
        node.changes()
            .read(
                database,
                user,
                since.asText(),
                limit,
                !selection.winnersOnly(),
                selection.query(),
                selection.body());
    return new Changes(
        page.rows().stream().map(Json::parse).map(Revisions::ofChange).toList(),
        TextNode.valueOf(page.lastSequence()),
        page.more(),
        page.pending());
  }

  private void awaitChange(CompletableFuture<Boolean> change) {
    try {
      namespace.environment().await(change, MAX_WAIT);
    } catch (InterruptedException e) {
      throw StoreException.interrupted(e);
    } finally {
      change.complete(false);
    }
  }

  @Override
  public List<Missing> missing(List<Revisions> offered) {
    List<RevisionDiff.Offer> offers =
        offered.stream().map(each -> new RevisionDiff.Offer(each.id(), parsed(each))).toList();
    return RevisionDiff.of(namespace, reference, offers).stream()
        .map(
            each ->
                new Missing(
                    new Revisions(each.id(), texts(each.missing())),
                    texts(each.possibleAncestors())))
        .toList();
  }

  private static List<Revision> parsed(Revisions document) {
    return document.revisions().stream().map(Revision::parse).toList();
  }

  private static List<String> texts(List<Revision> revisions) {
    return revisions.stream().map(Revision::toString).toList();
  }

  @Override
  public void fetch(
      List<Revisions> wanted, Consumer<SourceRevision> found, Consumer<Refusal> unreadable) {
    List<RevisionFetcher.Request> requests =
        wanted.stream()
            .map(each -> new RevisionFetcher.Request(0, each.id(), parsed(each), List.of()))
            .toList();
    RevisionFetcher fetcher = new RevisionFetcher(namespace, reference, requests, OPTIONS, true);
    while (fetcher.hasNext()) {
      RevisionFetcher.Result result = fetcher.next();
      if (result instanceof RevisionFetcher.Found revision) {
        SourceRevision.parse(revision.document().toJson(revision.blobs()), found, unreadable);
      } else if (result instanceof RevisionFetcher.Missing missing) {
        unreadable.accept(
            new Refusal(
                result.request().id(),
                missing.revision().orElseThrow().toString(),
                ErrorCode.NOT_FOUND.label(),
                "missing"));
      }
    }
  }

  @Override
  public InputStream openAttachment(SourceRevision revision, SourceRevision.Stub attachment) {
    return namespace
        .transactor()
        .read(
            reads -> {
              DatabaseKeys keys = reference.resolve(reads, namespace).keys();
              Blob blob =
                  new DocumentReader(reads, keys)
                      .require(revision.id(), Optional.of(Revision.parse(revision.revision())))
                      .requireAttachment(attachment.name())
                      .blob();
              return BlobReader.after(reads, namespace.transactor(), keys, List.of(blob))
                  .stored(blob);
            });
  }

  @Override
  public List<Refusal> write(List<SourceRevision> revisions) {
    List<Refusal> refusals = new ArrayList<>();
    List<Edit> edits = new ArrayList<>();
    DatabaseKeys keys = reference.resolve(namespace).keys();
    for (SourceRevision revision : revisions) {
      try {
        Edit edit = parse(revision.json());
        // The writer would refuse the whole batch for one id that lacks a partition.
        Partition.requireLegalId(keys, edit.id());
        edits.add(edit);
      } catch (ApiException failure) {
        refusals.add(refusal(revision, failure));
      }
    }
    refusals.addAll(store(edits));
    return refusals;
  }

  @Override
  public Optional<Refusal> write(StreamedRevision revision) {
    try (Upload upload = node.documents().startUpload(reference)) {
      Edit edit = parse(revision.json());
      Iterator<SourceRevision.Stub> sent = revision.sent().iterator();
      List<AttachmentInput> attachments = new ArrayList<>();
      for (AttachmentInput given : edit.attachments()) {
        if (given instanceof AttachmentInput.Follows announced && sent.hasNext()) {
          node.requireRoom().accept(announced.storedBytes().orElse(0));
          try (InputStream content = revision.content().apply(sent.next())) {
            attachments.add(upload.receive(announced, content));
          }
        } else {
          attachments.add(given);
        }
      }
      return store(List.of(edit.withAttachments(attachments))).stream().findFirst();
    } catch (ApiException failure) {
      return Optional.of(refusal(revision.original(), failure));
    } catch (ZipException e) {
      return Optional.of(
          revision
              .original()
              .refusal(ErrorCode.BAD_REQUEST.because("An attachment is not valid gzip.")));
    } catch (IOException e) {
      throw ErrorCode.SERVICE_UNAVAILABLE.because(
          "The download of an attachment broke off: " + e.getMessage());
    }
  }

  private Edit parse(byte[] json) {
    Utf8.require(json, "The document");
    Edit edit = node.parser().parse(json, Optional.empty());
    if (edit.revision().isEmpty()) {
      throw ErrorCode.BAD_REQUEST.because("The document has no revision.");
    }
    return edit;
  }

  /** Throws the failure again unless it is the revision's own fault. */
  private static Refusal refusal(SourceRevision revision, ApiException failure) {
    if (failure.code().status() != 400 && failure.code().status() != 413) {
      throw failure;
    }
    return revision.refusal(failure);
  }

  private List<Refusal> store(List<Edit> edits) {
    node.requireRoom().accept(edits.stream().mapToLong(edit -> edit.body().length).sum());
    List<Refusal> refusals = new ArrayList<>();
    Iterator<Edit> sent = edits.iterator();
    for (EditResult result : node.documents().write(reference, user, edits, EditMode.REPLICATED)) {
      Revision revision = sent.next().revision().orElseThrow();
      if (result instanceof EditResult.Refused refused) {
        if (refused.cause().isFunctionFailure()) {
          // A refused revision is never tried again, and this one has not been judged.
          throw ErrorCode.SERVICE_UNAVAILABLE.because(
              "The document `%s` could not be validated. %s"
                  .formatted(refused.id(), refused.cause().reason()));
        }
        refusals.add(
            new Refusal(
                refused.id(),
                revision.toString(),
                refused.cause().code().label(),
                refused.cause().reason()));
      }
    }
    return refusals;
  }

  @Override
  public Optional<JsonNode> read(String id) {
    return unlessMissing(
        () ->
            namespace
                .transactor()
                .read(
                    reads ->
                        Json.parse(
                            new DocumentReader(reads, reference.resolve(reads, namespace).keys())
                                .requireWinner(id)
                                .toJson())));
  }

  @Override
  public void writeLocal(String id, ObjectNode body) {
    edit(id, body);
  }

  /** Writes a document as a client's edit, or throws the refusal. */
  public void edit(String id, ObjectNode document) {
    node.documents()
        .write(
            reference,
            user,
            node.parser().parse(Json.bytes(document), Optional.of(id)),
            EditMode.NEW_EDITS);
  }

  private static <T> Optional<T> unlessMissing(Supplier<T> reading) {
    try {
      return Optional.of(reading.get());
    } catch (ApiException failure) {
      if (failure.code() == ErrorCode.NOT_FOUND) {
        return Optional.empty();
      }
      throw failure;
    }
  }

  /** It holds nothing, and its waits end when their thread is interrupted. */
  @Override
  public void close() {}
}
