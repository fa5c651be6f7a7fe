package io.viewstream.ingest.write;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.PasswordHash;
import io.viewstream.documents.access.Permissions;
import io.viewstream.documents.access.User;
import io.viewstream.documents.access.UserRecords;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.document.TreeCache;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.revision.Revision;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.javascript.Program;
import io.viewstream.javascript.Sandbox;
import io.viewstream.javascript.ValidationCall;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * Decides which edits may be written, and hashes the passwords in them. It runs before the write
 * transaction, since it runs JavaScript. That is safe because an edit names the revision that it
 * replaces, whose body never changes: if that is no longer a leaf by then, the edit conflicts.
 */
final class EditValidator {
  /** Bounds the replaced bodies that are held at once. */
  private static final int MAX_SLICE_BYTES = 2_000_000;

  private static final int MAX_SLICE_EDITS = 1000;

  /** The edit to write, or why not. */
  record Verdict(Edit edit, Optional<ApiException> refusal) {}

  private record Rules(Database database, Permissions permissions, List<Program> functions) {
    boolean holdsUsers() {
      return database.name().equals(Database.USERS);
    }

    boolean compareRevisions() {
      return holdsUsers() || !functions.isEmpty();
    }
  }

  /** An edit beside what the store has of its document. */
  private record Subject(Edit edit, Optional<DocumentRecord> record, Optional<Document> replaced) {}

  private final Namespace namespace;
  private final DesignDocumentValidator designCheck;
  private final ValidationFunctions validators;
  private final int iterations;

  EditValidator(Namespace namespace, Sandbox sandbox, IndexKinds kinds, Settings settings) {
    this.namespace = namespace;
    this.designCheck = new DesignDocumentValidator(sandbox, kinds);
    this.validators = new ValidationFunctions(sandbox);
    this.iterations = settings.get(PasswordHash.ITERATIONS);
  }

  /** One verdict for each edit, in order. */
  List<Verdict> check(DatabaseReference reference, User user, List<Edit> edits, EditMode mode) {
    Rules rules =
        namespace
            .transactor()
            .read(
                reads -> {
                  Database database = reference.resolve(reads, namespace);
                  return new Rules(
                      database,
                      Permissions.read(reads, database, user),
                      validators.read(reads, database));
                });
    if (!rules.compareRevisions()) {
      TreeCache trees = new TreeCache();
      return edits.stream()
          .map(
              edit ->
                  judge(
                      rules,
                      new Subject(edit, Optional.empty(), Optional.empty()),
                      mode,
                      false,
                      trees))
          .toList();
    }
    List<Verdict> verdicts = new ArrayList<>(edits.size());
    Set<String> seen = new HashSet<>();
    while (verdicts.size() < edits.size()) {
      List<Edit> next =
          edits.subList(verdicts.size(), Math.min(edits.size(), verdicts.size() + MAX_SLICE_EDITS));
      List<Subject> subjects =
          namespace
              .transactor()
              .read(reads -> readSubjects(new DocumentReader(reads, rules.database.keys()), next));
      TreeCache trees = new TreeCache();
      List<Verdict> judged = new ArrayList<>();
      subjects.forEach(
          subject -> judged.add(judge(rules, subject, mode, !seen.add(subject.edit.id()), trees)));
      verdicts.addAll(validate(rules, subjects, judged, mode, trees));
    }
    return verdicts;
  }

  /** For a prefix of the edits. */
  private static List<Subject> readSubjects(DocumentReader reader, List<Edit> edits) {
    List<Optional<DocumentRecord>> records = reader.records(edits.stream().map(Edit::id).toList());
    List<Optional<DocumentReader.Wanted>> wanted = new ArrayList<>();
    long bytes = 0;
    for (int i = 0; i < edits.size() && bytes < MAX_SLICE_BYTES; i++) {
      Edit edit = edits.get(i);
      wanted.add(records.get(i).flatMap(record -> replacedLeaf(record, edit)));
      bytes += wanted.get(i).map(found -> found.leaf().bodyBytes()).orElse(0);
    }
    Iterator<Document> documents =
        reader.documents(wanted.stream().flatMap(Optional::stream).toList()).iterator();
    List<Subject> subjects = new ArrayList<>();
    for (int i = 0; i < wanted.size(); i++) {
      subjects.add(
          new Subject(edits.get(i), records.get(i), wanted.get(i).map(unused -> documents.next())));
    }
    return subjects;
  }

  /** The newest revision in the edit's history that is a live leaf. */
  private static Optional<DocumentReader.Wanted> replacedLeaf(DocumentRecord record, Edit edit) {
    return edit.history().stream()
        .flatMap(revision -> record.leaf(revision).stream())
        .filter(leaf -> !leaf.deleted())
        .findFirst()
        .map(leaf -> new DocumentReader.Wanted(record, leaf));
  }

  private Verdict judge(
      Rules rules, Subject subject, EditMode mode, boolean repeated, TreeCache trees) {
    Edit edit = subject.edit;
    try {
      if (isOrdinary(edit) && rules.holdsUsers()) {
        UserRecords.requireSmall(edit.body());
      }
      rules.permissions.requireEdit(
          edit.id(),
          mode == EditMode.REPLICATED,
          subject.replaced.map(Document::body),
          edit.deleted() ? Optional.empty() : Optional.of(edit.body()));
      if (mode == EditMode.NEW_EDITS
          && isOrdinary(edit)
          && rules.compareRevisions()
          && (repeated || !extendsWhatWasRead(subject))) {
        throw PendingDocument.conflict();
      }
      if (mode == EditMode.REPLICATED && isKnown(subject, trees)) {
        // It is not validated, so it must change nothing: more history could end another branch.
        return new Verdict(edit.withRevision(edit.revision().orElseThrow()), Optional.empty());
      }
      if (isOrdinary(edit) && rules.holdsUsers()) {
        if (!edit.deleted()) {
          UserRecords.requireWellFormed(edit.id(), edit.body());
        }
        byte[] hashed = UserRecords.withPasswordHashed(edit.body(), iterations);
        UserRecords.requireSmall(hashed);
        return new Verdict(edit.withBody(hashed), Optional.empty());
      }
      return new Verdict(
          edit, mode == EditMode.NEW_EDITS ? designCheck.refusal(edit) : Optional.empty());
    } catch (ApiException refusal) {
      if (refusal.code() == ErrorCode.SERVICE_UNAVAILABLE) {
        throw refusal; // It is no verdict on the edit, and nothing is written yet.
      }
      return new Verdict(edit, Optional.of(refusal));
    }
  }

  /** Otherwise the named revision could appear before the write, and be replaced unchecked. */
  private static boolean extendsWhatWasRead(Subject subject) {
    Optional<Revision> named = subject.edit.revision();
    if (named.isEmpty()) {
      return subject.record.filter(record -> !record.winner().deleted()).isEmpty();
    }
    return subject
        .replaced
        .filter(document -> document.leaf().revision().equals(named.get()))
        .isPresent();
  }

  private List<Verdict> validate(
      Rules rules, List<Subject> subjects, List<Verdict> judged, EditMode mode, TreeCache trees) {
    List<Integer> places =
        IntStream.range(0, judged.size())
            .filter(
                i ->
                    !rules.functions.isEmpty()
                        && judged.get(i).refusal.isEmpty()
                        && isOrdinary(judged.get(i).edit)
                        && !(mode == EditMode.REPLICATED && isKnown(subjects.get(i), trees)))
            .boxed()
            .toList();
    String name = rules.database.name();
    byte[] user = Json.bytes(rules.permissions.user().toJson().put("db", name));
    byte[] security = Json.bytes(rules.permissions.security().json());
    List<ValidationCall> calls =
        places.stream()
            .map(
                i ->
                    new ValidationCall(
                        UserRecords.withSecretsHidden(
                            name,
                            ValidationFunctions.describe(
                                judged.get(i).edit,
                                subjects
                                    .get(i)
                                    .replaced
                                    .map(Document::attachments)
                                    .orElse(List.of()))),
                        oldDocument(subjects.get(i), trees)
                            .map(json -> UserRecords.withSecretsHidden(name, json)),
                        user,
                        security))
            .toList();
    Iterator<Optional<ApiException>> refusals = validators.run(rules.functions, calls).iterator();
    List<Verdict> verdicts = new ArrayList<>(judged);
    places.forEach(i -> verdicts.set(i, new Verdict(judged.get(i).edit, refusals.next())));
    return verdicts;
  }

  /** The replaced revision as a function's {@code oldDoc}. */
  private static Optional<byte[]> oldDocument(Subject subject, TreeCache trees) {
    return subject.replaced.map(
        document ->
            document
                .openWithRecentHistory(trees.treeOf(subject.record.orElseThrow()))
                .literal("}")
                .toArray());
  }

  private static boolean isKnown(Subject subject, TreeCache trees) {
    return subject
        .record
        .flatMap(record -> subject.edit.revision().filter(trees.treeOf(record)::contains))
        .isPresent();
  }

  /** Design and local documents are not validated, as in CouchDB. */
  private static boolean isOrdinary(Edit edit) {
    return !DocumentIds.isDesign(edit.id()) && !DocumentIds.isLocal(edit.id());
  }
}
