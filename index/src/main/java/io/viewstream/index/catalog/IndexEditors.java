package io.viewstream.index.catalog;

import io.viewstream.documents.document.Database;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/** The editors of the indexes that one transaction has opened. */
final class IndexEditors {
  private final IndexLifecycle indexes;
  private final Map<String, IndexEditor> opened = new LinkedHashMap<>();

  IndexEditors(IndexLifecycle indexes) {
    this.indexes = indexes;
  }

  Collection<IndexEditor> opened() {
    return opened.values();
  }

  /** Opens an index that has a list of its views. */
  IndexEditor open(String id) {
    IndexEditor editor = opened.get(id);
    return editor != null
        ? editor
        : open(id, IndexViews.read(indexes.transaction(), indexes.keys(), id));
  }

  /**
   * Opens any index. One of the first feature level gets a list of its views, in which every design
   * document that uses the index counts as a user of each. Its rows are not touched.
   */
  IndexEditor openOrConvert(String id, Function<IndexDefinition, List<ViewSignature>> signatures) {
    if (opened.containsKey(id) || indexes.read(id).revision() > 0) {
      return open(id);
    }
    IndexRecord record = indexes.read(id);
    String designId =
        GenerationMetadata.read(indexes.transaction(), indexes.keys().generation(record.active()))
            .orElseThrow()
            .designId();
    List<StoredView> views = new ArrayList<>();
    for (ViewSignature view :
        signatures.apply(IndexDefinition.read(indexes.transaction(), indexes.keys(), id, id))) {
      ViewLocation location = ViewLocation.inWholeDesign(id, views.size());
      views.add(new StoredView(location, view, designId, record.users(), Optional.empty()));
    }
    IndexEditor editor = open(id, new IndexViews(views.size(), views));
    editor.register();
    return editor;
  }

  /** Creates an index without views. Some must be added before it is saved. */
  IndexEditor create(Database database, String designId) {
    String id = indexes.newId();
    indexes.create(database, designId, id);
    return open(id, new IndexViews(0, List.of()));
  }

  private IndexEditor open(String id, IndexViews views) {
    IndexEditor editor = new IndexEditor(indexes, id, views);
    opened.put(id, editor);
    return editor;
  }

  void saveAll() {
    opened.values().forEach(IndexEditor::save);
  }
}
