package io.viewstream.benchmark;

import java.time.Duration;
import java.util.List;
import java.util.Locale;

/**
 * What one pass of the benchmark does: the warm-up, or the measured runs.
 *
 * @param shapeDocuments the number of documents for the shapes
 * @param fanOut the number of documents in the workloads that {@code --rows} sizes
 * @param period how long a shape repeats its requests. The standard workload's warm-up repeats each
 *     kind of small request for half as long.
 */
record Plan(
    boolean isWarmUp,
    List<WorkloadGroup> groups,
    int runs,
    int documents,
    int shapeDocuments,
    int fanOut,
    boolean reduce,
    Duration settle,
    Duration period) {
  static final int MIN_DOCUMENTS = 500;

  /** Returns the plan of one smaller run, with at most this many documents in each workload. */
  Plan warmUp(int most) {
    // Each document emits 10 rows and a page has 100, so a multiple of 10 documents makes the
    // last page a full one. The shapes warm a server mainly by their periods, so they load less.
    return new Plan(
        /* isWarmUp= */ true,
        groups.stream().filter(group -> group != WorkloadGroup.IDLE).toList(),
        1,
        Math.min(documents, most),
        Math.min(Math.max(MIN_DOCUMENTS, shapeDocuments / 5), most),
        Math.min(fanOut, most / 10 * 10),
        reduce,
        settle,
        period);
  }

  List<WorkloadGroup> shapes() {
    return groups.stream().filter(WorkloadGroup::isShape).toList();
  }

  /** The shapes share one database. The edits use that of the counts, if those run too. */
  boolean loadsItsOwnDatabase(WorkloadGroup group) {
    return !group.isShape()
        && !(group == WorkloadGroup.EDITS && groups.contains(WorkloadGroup.COUNTS));
  }

  boolean takesDocuments() {
    return groups.stream().anyMatch(WorkloadGroup::takesDocuments);
  }

  boolean takesRows() {
    return groups.stream().anyMatch(WorkloadGroup::takesRows);
  }

  /** Says what was measured, for the line above the table. */
  String describe() {
    String suffix = reduce ? ". " : ", no reduce. ";
    return (takesDocuments() ? "Documents: " + number(documents) + suffix : "")
        + (shapes().isEmpty() ? "" : "Documents of the shapes: " + number(shapeDocuments) + suffix)
        + (takesRows()
            ? "Rows of the large view: " + number(fanOut * BenchmarkViews.ROWS_PER_FAN_OUT) + ". "
            : "")
        + "Runs: "
        + runs
        + ".";
  }

  private static String number(int value) {
    return String.format(Locale.ROOT, "%,d", value);
  }
}
