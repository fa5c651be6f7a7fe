package io.viewstream.index.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The catalog's record of one design document, which says where each of its views is stored. It
 * changes only when the views do, so a query reads it as a hint.
 *
 * <p>At the first feature level a design document has no such record. It has only a signature,
 * which is also the id of the one index that holds all its views. The methods that read a design
 * document derive the record from that.
 *
 * @param kind the name of the index kind
 * @param signature the signature of the design document's whole definition
 * @param views in the order of the definition, which is by name
 */
public record DesignViews(String kind, String signature, List<NamedView> views) {

  /**
   * One definition that a view has or had.
   *
   * @param bookmarkSignature what bookmarks carry. It stays the same while the rows do.
   */
  public record Version(ViewLocation location, String bookmarkSignature) {

    static Version read(ByteReader reader) {
      return new Version(ViewLocation.read(reader), reader.text());
    }

    void write(ByteWriter writer) {
      location.write(writer);
      writer.text(bookmarkSignature);
    }
  }

  /**
   * One view of the design document.
   *
   * @param previous the view's last complete definition, until {@code current} is ready. Workers
   *     keep it up to date.
   * @param previousAnswersAll whether every query uses {@code previous} while it lasts. That is so
   *     if an upgrade has redefined the view, and not its owner.
   */
  public record NamedView(
      String name, Version current, Optional<Version> previous, boolean previousAnswersAll) {

    NamedView(String name, Version current) {
      this(name, current, Optional.empty(), false);
    }

    Stream<ViewLocation> locations() {
      return Stream.concat(Stream.of(current), previous.stream())
          .map(Version::location)
          .flatMap(ViewLocation::withSources);
    }
  }

  /** The result is empty if the design document does not exist or has no index. */
  public static Optional<DesignViews> read(Reads reads, DatabaseKeys keys, String designId) {
    return read(reads, keys, designId, view -> view.readDefinition(reads, keys));
  }

  /**
   * Does the same with one read, or two for a design document of the first feature level.
   *
   * @param definitions returns the definition of a view, perhaps from a cache. It is called only
   *     for a design document of the first feature level.
   */
  public static Optional<DesignViews> read(
      Reads reads,
      DatabaseKeys keys,
      String designId,
      Function<ViewLocation, IndexDefinition> definitions) {
    if (!DocumentIds.isStorable(designId)) {
      return Optional.empty();
    }
    byte[] stored = ChunkedRecords.DESIGN_VIEWS.read(reads, keys.designViews().key(designId));
    return stored != null
        ? Optional.of(decode(stored))
        : WholeDesigns.signatureOf(reads, keys, designId)
            .map(signature -> ofWhole(definitions.apply(ViewLocation.inWholeDesign(signature, 0))));
  }

  /**
   * Reads the records of all the database's design documents with one range read, by id. It leaves
   * out those of the first feature level, which are all JavaScript.
   */
  public static SortedMap<String, DesignViews> readAll(Reads reads, DatabaseKeys keys) {
    SortedMap<String, DesignViews> all = new TreeMap<>();
    Subspace records = keys.designViews();
    for (KeyValue stored :
        ChunkedRecords.DESIGN_VIEWS
            .scan(reads, records.range(), Integer.MAX_VALUE, Integer.MAX_VALUE)
            .rows()) {
      all.put(records.elements(stored.key()).getString(0), decode(stored.value()));
    }
    return all;
  }

  /**
   * Reads the records of the design documents that use an index, by id. It leaves out those of the
   * first feature level.
   */
  public static Map<String, DesignViews> readUsersOf(Reads reads, DatabaseKeys keys, String index) {
    Subspace users = keys.indexUsers(index);
    List<String> ids =
        reads.range(RangeRead.all(users.range())).rows().stream()
            .map(user -> users.elements(user.key()).getString(0))
            .toList();
    Iterator<byte @Nullable []> stored =
        ChunkedRecords.DESIGN_VIEWS
            .readAll(reads, ids.stream().map(id -> keys.designViews().key(id)).toList())
            .iterator();
    Map<String, DesignViews> records = new LinkedHashMap<>();
    ids.forEach(id -> records.put(id, decode(Objects.requireNonNull(stored.next()))));
    return records;
  }

  /**
   * Does what {@link #read} does, but throws an error that says why a design document has no index:
   * it is missing, it defines none, it is invalid, or its language is not indexed.
   *
   * @param parser takes the design document's body, and throws if it is invalid
   */
  public static DesignViews require(
      Reads reads, DatabaseKeys keys, String designId, Consumer<byte[]> parser) {
    Optional<DesignViews> found = read(reads, keys, designId);
    if (found.isPresent()) {
      return found.get();
    }
    byte[] body = new DocumentReader(reads, keys).requireWinner(designId).body();
    JsonNode design = Json.parse(body);
    if (design.path("views").propertyStream().allMatch(view -> view.getKey().equals("lib"))) {
      throw ErrorCode.NOT_FOUND.because("The design document defines no index.");
    }
    parser.accept(body);
    throw ErrorCode.NOT_IMPLEMENTED.because(
        "Design documents in the language `"
            + IndexDefinition.languageOf(design)
            + "` are stored but not indexed.");
  }

  public Optional<NamedView> view(String name) {
    for (NamedView view : views) {
      if (view.name().equals(name)) {
        return Optional.of(view);
      }
    }
    return Optional.empty();
  }

  /** Returns the ids of the indexes that hold the views as they are defined at present. */
  public List<String> indexes() {
    return views.stream().map(view -> view.current().location().index()).distinct().toList();
  }

  /** Returns those of the views' present locations that are in an index. */
  public List<ViewLocation> locationsIn(String index) {
    return views.stream()
        .map(view -> view.current().location())
        .filter(location -> location.index().equals(index))
        .toList();
  }

  /**
   * Returns one location for each use of a stored view, including the previous definitions. A
   * chained view also uses each of its sources.
   */
  Stream<ViewLocation> locations() {
    return views.stream().flatMap(NamedView::locations);
  }

  private static DesignViews ofWhole(IndexDefinition definition) {
    String signature = definition.signature();
    List<NamedView> views = new ArrayList<>();
    for (String name : definition.viewNames()) {
      ViewLocation location = ViewLocation.inWholeDesign(signature, views.size());
      views.add(new NamedView(name, new Version(location, signature)));
    }
    return new DesignViews(definition.kind(), signature, views);
  }

  private static DesignViews decode(byte[] stored) {
    ByteReader reader = new ByteReader(stored);
    DesignViews design = new DesignViews(reader.text(), reader.text(), new ArrayList<>());
    for (int left = reader.count(); left > 0; left--) {
      design.views.add(
          new NamedView(
              reader.text(),
              Version.read(reader),
              reader.flag() ? Optional.of(Version.read(reader)) : Optional.empty(),
              reader.flag()));
    }
    return design;
  }

  byte[] encode() {
    ByteWriter writer = new ByteWriter(256).text(kind).text(signature).number(views.size());
    for (NamedView view : views) {
      view.current.write(writer.text(view.name));
      writer.flag(view.previous.isPresent());
      view.previous.ifPresent(previous -> previous.write(writer));
      writer.flag(view.previousAnswersAll);
    }
    return writer.toArray();
  }
}
