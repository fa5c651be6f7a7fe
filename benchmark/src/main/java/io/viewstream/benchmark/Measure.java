package io.viewstream.benchmark;

/** The figures that the benchmark measures, in the order in which it prints them. */
enum Measure {
  LOAD("Bulk load", Unit.DOCUMENTS_PER_SECOND),
  BUILD("Index build, three views", Unit.DOCUMENTS_PER_SECOND),
  LOAD_UNTIL_QUERYABLE("Load until queryable", Unit.DOCUMENTS_PER_SECOND),
  PAGE("A page of 100 rows", Unit.MILLISECONDS),
  PAGE_WITH_DOCUMENTS("The same with documents", Unit.MILLISECONDS),
  SCAN("Full scan", Unit.ROWS_PER_SECOND),
  REDUCE("Reduce of a whole view", Unit.MILLISECONDS),
  GROUPS("Reduce into 100 groups", Unit.MILLISECONDS),
  WRITE_THEN_QUERY("Write, then query", Unit.MILLISECONDS),
  WRITERS("32 clients write single documents", Unit.DOCUMENTS_PER_SECOND),
  SLOW_WRITE("99th percentile of those writes", Unit.MILLISECONDS),
  WRITERS_INDEX_DELAY("From the last of them until queryable", Unit.MILLISECONDS),
  SMALL_DATABASES("Create, fill and query a small database", Unit.DATABASES_PER_SECOND),
  LONGPOLL("One write wakes 500 longpoll feeds", Unit.MILLISECONDS),
  READERS("32 clients read documents", Unit.DOCUMENTS_PER_SECOND),
  READERS_OWN_COST("The benchmark's processor time for each", Unit.MICROSECONDS),
  PAGE_READERS("32 clients read pages of 20 rows", Unit.PAGES_PER_SECOND),
  CHANGES("The whole changes feed with documents", Unit.ROWS_PER_SECOND),
  UPDATES("Update every document, until queryable", Unit.DOCUMENTS_PER_SECOND),
  FIRST_PAGE("First page by bookmark", Unit.MILLISECONDS),
  LAST_PAGE("Last page by bookmark", Unit.MILLISECONDS),
  DEPTH_COST("Last page over first", Unit.FACTOR),
  FIRST_COUNT("First count, before any is stored", Unit.MILLISECONDS),
  PAGE_WITHOUT_COUNTS("First page without counts", Unit.MILLISECONDS),
  COUNT("Page with count", Unit.MILLISECONDS),
  COUNT_COST("With count over first page", Unit.FACTOR),
  OFFSET("Page with offset", Unit.MILLISECONDS),
  OFFSET_COST("With offset over first page", Unit.FACTOR),
  SKIP("Page after a skip of 90% of the rows", Unit.MILLISECONDS),
  SKIP_COST("After the skip over first page", Unit.FACTOR),
  USUAL_SIBLING_PAGE("A page before an edit", Unit.MILLISECONDS),
  SIBLING_PAGE("The same while a sibling view is built", Unit.MILLISECONDS),
  SIBLING_PAGE_COST("During the edit over before", Unit.FACTOR),
  MAPPED_FOR_SIBLING("Mapped again for the unchanged view", Unit.DOCUMENTS),
  ONE_SELECTIVE("Build of a design document for a tenth of the orders", Unit.MILLISECONDS),
  TEN_SELECTIVE("Ten such, saved together", Unit.MILLISECONDS),
  TEN_SELECTIVE_COST("Ten over one, each for a tenth", Unit.FACTOR),
  ONE_COMPLETE("Build of a design document for all orders", Unit.MILLISECONDS),
  TEN_COMPLETE("Ten of those, saved together", Unit.MILLISECONDS),
  TEN_COMPLETE_COST("Ten over one, each for all", Unit.FACTOR),
  SMALL_SUM("_sum of a tenth of the rows", Unit.MILLISECONDS),
  LARGE_SUM("_sum of all the rows", Unit.MILLISECONDS),
  SUM_GROWTH("All over a tenth", Unit.FACTOR),
  SMALL_SUM_AFTER_WRITE("_sum of a tenth, after a write", Unit.MILLISECONDS),
  LARGE_SUM_AFTER_WRITE("_sum of all, after a write", Unit.MILLISECONDS),
  SUM_GROWTH_AFTER_WRITE("All over a tenth, after a write", Unit.FACTOR),
  BUILD_WITHOUT_SUM("Build of one view", Unit.DOCUMENTS_PER_SECOND),
  BUILD_WITH_SUM("Build of one view with _sum", Unit.DOCUMENTS_PER_SECOND),
  SUM_COST("Build time with _sum over without", Unit.FACTOR),
  SMALL_BUILD("Build of a tenth of the documents", Unit.DOCUMENTS_PER_SECOND),
  LARGE_BUILD("Build of all the documents", Unit.DOCUMENTS_PER_SECOND),
  BUILD_GROWTH("Rate of all over a tenth", Unit.FACTOR),
  HEAVY_BUILD("Build with a heavy function", Unit.DOCUMENTS_PER_SECOND),
  BUILD_WITHOUT_POLYFILL("Build without a polyfill", Unit.DOCUMENTS_PER_SECOND),
  BUILD_WITH_POLYFILL("Build with a polyfill", Unit.DOCUMENTS_PER_SECOND),
  POLYFILL_COST("Build time with a polyfill over without", Unit.FACTOR),
  SLOW_PAGE_AT_REST("99th percentile of a page, at rest", Unit.MILLISECONDS),
  SLOW_PAGE_DURING_BUILD("The same during another index's build", Unit.MILLISECONDS),
  BUILD_DISTURBANCE("During the build over at rest", Unit.FACTOR),
  PULL("Pull replication", Unit.DOCUMENTS_PER_SECOND),
  MANGO_BUILD("Mango index build", Unit.DOCUMENTS_PER_SECOND),
  MANGO_QUERY("_find of 25 by an index", Unit.MILLISECONDS),
  MANGO_SCAN("_find with no index", Unit.DOCUMENTS_PER_SECOND),
  MANGO_IN("_find by $in of 10 values", Unit.MILLISECONDS),
  MANGO_IN_EXAMINED("Its documents examined over its matches", Unit.FACTOR),
  WRITES_WITHOUT_BACKUP("Writes without a backup", Unit.DOCUMENTS_PER_SECOND),
  WRITES_DURING_BACKUP("Writes during a backup", Unit.DOCUMENTS_PER_SECOND),
  BACKUP_DISTURBANCE("During a backup over without", Unit.FACTOR),
  BACKUP("The backup meanwhile", Unit.MEGABYTES_PER_SECOND),
  TOP_TEN("The ten greatest groups, by the quickest way", Unit.MILLISECONDS),
  TOP_TEN_SORTED("The same by fetching and sorting all groups", Unit.MILLISECONDS),
  TOP_TEN_AFTER_WRITE("Write, then the ten greatest groups", Unit.MILLISECONDS),
  CHAINED_BUILD("Build of a chained view", Unit.ROWS_PER_SECOND),
  WRITE_THEN_KEY("Write, then query its key", Unit.MILLISECONDS),
  WRITE_THEN_LINE("Write, then its line in a live query", Unit.MILLISECONDS),
  LINE_AFTER_ANSWER("From the write's answer to its line", Unit.MILLISECONDS),
  LINE_COST("That over a write and a query", Unit.FACTOR),
  UNFOLLOWED_WRITES("Single writes without followers", Unit.DOCUMENTS_PER_SECOND),
  WRITES_WITH_GROUP_FOLLOWERS("With 1,000 followers of 100 groups", Unit.DOCUMENTS_PER_SECOND),
  GROUP_FOLLOWERS_COST("With followers of groups over without", Unit.FACTOR),
  WRITES_WITH_ROW_FOLLOWERS("With 1,000 followers of every row", Unit.DOCUMENTS_PER_SECOND),
  ROW_FOLLOWERS_COST("With followers of rows over without", Unit.FACTOR),
  IDLE("1,000 idle databases", Unit.PERCENT_OF_A_CORE);

  enum Unit {
    DOCUMENTS_PER_SECOND("documents/s"),
    ROWS_PER_SECOND("rows/s"),
    PAGES_PER_SECOND("pages/s"),
    DATABASES_PER_SECOND("databases/s"),
    MEGABYTES_PER_SECOND("MB/s"),
    MICROSECONDS("microseconds"),
    MILLISECONDS("ms"),
    FACTOR("times"),
    DOCUMENTS("documents"),
    PERCENT_OF_A_CORE("% of a core");

    final String label;

    Unit(String label) {
      this.label = label;
    }
  }

  final String title;
  final Unit unit;

  Measure(String title, Unit unit) {
    this.title = title;
    this.unit = unit;
  }
}
