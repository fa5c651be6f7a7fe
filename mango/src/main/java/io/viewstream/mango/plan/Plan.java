package io.viewstream.mango.plan;

import io.viewstream.mango.json.Projection;
import java.util.List;

/**
 * One way to answer a query.
 *
 * @param scans there are several if the branches of an {@code $or} use different indexes. They are
 *     read one after the other, and no document is a result of two.
 */
public record Plan(List<IndexScan> scans) {
  /** An {@code $or} with more branches than this is not split among indexes. */
  public static final int MAX_SCANS = 32;

  public List<NamedIndex> indexes() {
    return scans.stream().map(IndexScan::index).toList();
  }

  public boolean usesOnlyAllDocs() {
    return scans.size() == 1 && scans.get(0).index().isAllDocs();
  }

  public boolean readsEveryDocument() {
    return usesOnlyAllDocs() && narrowingFields() == 0;
  }

  boolean covers(Projection fields) {
    return scans.stream().allMatch(scan -> scan.covers(fields));
  }

  int narrowingFields() {
    return scans.stream().mapToInt(IndexScan::narrowingFields).min().orElseThrow();
  }

  int indexedFields() {
    return scans.stream().mapToInt(scan -> scan.index().definition().fields().size()).sum();
  }
}
