package io.viewstream.ingest.write;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Compatibility;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.PasswordHash;
import io.viewstream.documents.access.Permissions;
import io.viewstream.documents.access.User;
import io.viewstream.documents.access.UserRecords;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.document.TreeCache;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.revision.Revision;
import io.viewstream.index.catalog.PartitionedOption;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.ingest.replication.PasswordSeal;
import io.viewstream.ingest.replication.ReplicationDocuments;
import io.viewstream.javascript.Program;
import io.viewstream.javascript.Sandbox;
import io.viewstream.javascript.ValidationCall;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * Decides which edits may be written, and hashes the passwords in user records and seals those in
 * {@code _replicator}. It applies the built-in rules first (rights, the form of user records, valid
 * design documents) and then the database's {@code validate_doc_update} functions.
 *
 * <p>Reading and deciding are separate. {@link #readRules} and {@link #readCandidates} read from
 * the caller's transaction, and {@link #check} works only on what they returned.
 */
final class EditValidator {
  /**
   * A batch ends once the bodies that its edits replace reach this size, because they are all in
   * memory at once.
   */
  private static final int MAX_BATCH_BYTES = 2_000_000;

  /**
   * An edit in the form in which it is to be written, and its refusal if it has one.
   *
   * @param isStored whether the edit was accepted unchecked, because its revision was stored
   *     already. It must then not be written, even if that revision has been purged since.
   */
  record Verdict(Edit edit, Optional<ApiException> refusal, boolean isStored) {
    Verdict(Edit edit, Optional<ApiException> refusal) {
      this(edit, refusal, false);
    }

    boolean isAccepted() {
      return refusal.isEmpty();
    }
  }

  /** What a database demands of one user's edits. Only {@code _replicator} has a {@code seal}. */
  record Rules(
      Database database,
      Permissions permissions,
      List<Program> functions,
      Optional<PasswordSeal> seal) {
    boolean holdsUsers() {
      return database.name().equals(Database.USERS);
    }

    /** Returns whether the rules compare an edit with the revision that it replaces. */
    boolean needStoredRevisions() {
      return holdsUsers() || !functions.isEmpty();
    }
  }

  /** An edit with its document's stored record, and with the live revision that it replaces. */
  record Candidate(Edit edit, Optional<DocumentRecord> record, Optional<Document> replaced) {
    static Candidate withoutStoredRevisions(Edit edit) {
      return new Candidate(edit, Optional.empty(), Optional.empty());
    }
  }

  private final Namespace namespace;
  private final IndexKinds kinds;
  private final ValidationFunctions functions;
  private final int iterations;
  private final boolean strict;

  EditValidator(Namespace namespace, Sandbox sandbox, IndexKinds kinds, Settings settings) {
    this.namespace = namespace;
    this.kinds = kinds;
    this.functions = new ValidationFunctions(sandbox);
    this.iterations = settings.get(PasswordHash.ITERATIONS);
    this.strict = settings.get(Compatibility.COUCHDB);
  }

  Rules readRules(Reads reads, Database database, User user) {
    return new Rules(
        database,
        Permissions.read(reads, database, user),
        functions.read(reads, database),
        database.name().equals(Database.REPLICATOR)
            ? Optional.of(PasswordSeal.read(reads, namespace))
            : Optional.empty());
  }

  /**
   * Reads the revisions that the edits replace, or the first of them if their bodies reach 2 MB.
   */
  static List<Candidate> readCandidates(
      DocumentReader reader, Map<String, DocumentRecord> stored, List<Edit> edits) {
    List<Optional<DocumentRecord>> records =
        edits.stream().map(edit -> Optional.ofNullable(stored.get(edit.id()))).toList();
    List<Optional<DocumentReader.Wanted>> wanted = new ArrayList<>();
    long bytes = 0;
    for (int i = 0; i < edits.size() && bytes < MAX_BATCH_BYTES; i++) {
      Edit edit = edits.get(i);
      wanted.add(records.get(i).flatMap(record -> replacedLeaf(record, edit)));
      bytes += wanted.get(i).map(found -> found.leaf().bodyBytes()).orElse(0);
    }
    Iterator<Document> documents =
        reader.documents(wanted.stream().flatMap(Optional::stream).toList()).iterator();
    List<Candidate> candidates = new ArrayList<>();
    for (int i = 0; i < wanted.size(); i++) {
      candidates.add(
          new Candidate(
              edits.get(i), records.get(i), wanted.get(i).map(unused -> documents.next())));
    }
    return candidates;
  }

  /** Returns the newest revision in the edit's history that is a live leaf. */
  private static Optional<DocumentReader.Wanted> replacedLeaf(DocumentRecord record, Edit edit) {
    return edit.history().stream()
        .flatMap(revision -> record.leaf(revision).stream())
        .filter(leaf -> !leaf.deleted())
        .findFirst()
        .map(leaf -> new DocumentReader.Wanted(record, leaf));
  }

  /**
   * Returns one verdict for each candidate, in order. It reads nothing from the store.
   *
   * @param earlierIds the ids of the request's earlier batches, to which this method adds
   */
  List<Verdict> check(
      Rules rules, List<Candidate> candidates, EditMode mode, Set<String> earlierIds) {
    TreeCache trees = new TreeCache();
    List<Verdict> verdicts = new ArrayList<>(candidates.size());
    for (Candidate candidate : candidates) {
      // An edit that names no revision could land on an earlier edit of the request, which no rule
      // compared it with. One that names a revision replaces that or conflicts, so one request
      // may edit several branches of a document.
      boolean repeated =
          rules.needStoredRevisions()
              && !earlierIds.add(candidate.edit.id())
              && candidate.edit.revision().isEmpty();
      verdicts.add(applyBuiltInRules(rules, candidate, mode, repeated, trees));
    }
    return rules.functions.isEmpty()
        ? verdicts
        : applyFunctions(rules, candidates, verdicts, trees);
  }

  private Verdict applyBuiltInRules(
      Rules rules, Candidate candidate, EditMode mode, boolean repeated, TreeCache trees) {
    Edit edit = candidate.edit;
    try {
      if (isOrdinary(edit) && rules.holdsUsers()) {
        UserRecords.requireSmall(edit.body());
      }
      rules.permissions.requireEdit(
          edit.id(),
          mode == EditMode.REPLICATED,
          candidate.replaced.map(Document::body),
          edit.deleted() ? Optional.empty() : Optional.of(edit.body()));
      if (mode == EditMode.NEW_EDITS
          && isOrdinary(edit)
          && rules.needStoredRevisions()
          && (repeated || !extendsWhatWasRead(candidate))) {
        throw PendingDocument.conflict();
      }
      if (mode == EditMode.REPLICATED && isKnown(candidate, trees)) {
        // A revision that is already stored is not validated again, so it must change nothing.
        // Even added ancestors could supersede the leaf of another branch.
        return new Verdict(edit, Optional.empty(), true);
      }
      if (isOrdinary(edit) && rules.holdsUsers()) {
        if (!edit.deleted()) {
          UserRecords.requireWellFormed(edit.id(), edit.body());
        }
        byte[] hashed = UserRecords.withPasswordHashed(edit.body(), iterations);
        UserRecords.requireSmall(hashed);
        return new Verdict(edit.withBody(hashed), Optional.empty());
      }
      if (isOrdinary(edit) && rules.seal.isPresent()) {
        boolean isNewEdit = mode == EditMode.NEW_EDITS && !edit.deleted();
        byte[] sealed =
            ReplicationDocuments.prepare(
                edit.body(), isNewEdit, rules.permissions.user(), rules.seal.get());
        return new Verdict(edit.withBody(sealed), Optional.empty());
      }
      return new Verdict(
          edit, mode == EditMode.NEW_EDITS ? checkDesign(rules, edit) : Optional.empty());
    } catch (ApiException refusal) {
      if (refusal.code() == ErrorCode.SERVICE_UNAVAILABLE) {
        // This is the server's failure and says nothing about the edit, so it is no verdict.
        throw refusal;
      }
      return new Verdict(edit, Optional.of(refusal));
    }
  }

  /** Returns the refusal of a design document that is invalid or does not compile. */
  private Optional<ApiException> checkDesign(Rules rules, Edit edit) {
    if (!DocumentIds.isDesign(edit.id()) || edit.deleted()) {
      return Optional.empty();
    }
    try {
      kinds.validate(edit.id(), edit.body());
      PartitionedOption.validate(Json.parse(edit.body()), rules.database.keys(), strict);
      functions.requireCompiles(edit.id(), edit.body());
      return Optional.empty();
    } catch (ApiException refusal) {
      return Optional.of(refusal);
    }
  }

  /**
   * Returns whether the edit's parent is the revision that was read for validation. If it is not,
   * the edit must conflict now. Otherwise the named revision could be stored before the write, and
   * the edit would replace a revision that no rule had seen.
   */
  private static boolean extendsWhatWasRead(Candidate candidate) {
    Optional<Revision> named = candidate.edit.revision();
    if (named.isEmpty()) {
      return candidate.record.filter(record -> !record.winner().deleted()).isEmpty();
    }
    return candidate
        .replaced
        .filter(document -> document.leaf().revision().equals(named.get()))
        .isPresent();
  }

  private List<Verdict> applyFunctions(
      Rules rules, List<Candidate> candidates, List<Verdict> builtInVerdicts, TreeCache trees) {
    List<Integer> indexesToCheck =
        IntStream.range(0, builtInVerdicts.size())
            .filter(
                i ->
                    builtInVerdicts.get(i).refusal.isEmpty()
                        && isOrdinary(builtInVerdicts.get(i).edit)
                        && !builtInVerdicts.get(i).isStored)
            .boxed()
            .toList();
    String name = rules.database.name();
    byte[] user = Json.bytes(rules.permissions.user().toJson().put("db", name));
    byte[] security = Json.bytes(rules.permissions.security().json());
    List<ValidationCall> calls =
        indexesToCheck.stream()
            .map(
                i ->
                    new ValidationCall(
                        UserRecords.withSecretsHidden(
                            name,
                            ValidationFunctions.describe(
                                builtInVerdicts.get(i).edit,
                                candidates
                                    .get(i)
                                    .replaced
                                    .map(Document::attachments)
                                    .orElse(List.of()))),
                        oldDocument(candidates.get(i), trees)
                            .map(json -> UserRecords.withSecretsHidden(name, json)),
                        user,
                        security))
            .toList();
    Iterator<Optional<ApiException>> refusals = functions.run(rules.functions, calls).iterator();
    List<Verdict> verdicts = new ArrayList<>(builtInVerdicts);
    indexesToCheck.forEach(
        i -> verdicts.set(i, new Verdict(builtInVerdicts.get(i).edit, refusals.next())));
    return verdicts;
  }

  /** Returns the replaced revision as the JSON of a function's {@code oldDoc}. */
  private static Optional<byte[]> oldDocument(Candidate candidate, TreeCache trees) {
    return candidate.replaced.map(
        document ->
            document
                .openWithRecentHistory(trees.treeOf(candidate.record.orElseThrow()))
                .literal("}")
                .toArray());
  }

  private static boolean isKnown(Candidate candidate, TreeCache trees) {
    return candidate
        .record
        .flatMap(record -> candidate.edit.revision().filter(trees.treeOf(record)::contains))
        .isPresent();
  }

  /**
   * Returns whether validation functions apply to the edit. As in CouchDB, design and local
   * documents are exempt.
   */
  private static boolean isOrdinary(Edit edit) {
    return !DocumentIds.isDesign(edit.id()) && !DocumentIds.isLocal(edit.id());
  }
}
