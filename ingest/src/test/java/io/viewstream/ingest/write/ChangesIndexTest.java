package io.viewstream.ingest.write;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.documents.document.ChangeEntry;
import io.viewstream.documents.document.ChangesIndex;
import io.viewstream.documents.document.ChangesIndex.Page;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RoundTripStore;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Reads the changes of a database that has one changes index for each of 8 lanes. */
class ChangesIndexTest {
  private static final KeyRange ALL = ChangesIndex.after(Sequence.ZERO);

  private final TestDatabases databases = new TestDatabases();
  private final DatabaseKeys keys = databases.createDatabase("db").keys();

  @AfterEach
  void close() {
    databases.close();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theLanesAreMergedInOneRoundTrip(boolean reverse) {
    List<String> ids = save(400, id -> true, reverse);

    assertThat(idsOf(read(new RangeRead(ALL, 100, Integer.MAX_VALUE, reverse), 1)))
        .isEqualTo(ids.subList(0, 100));
    Page whole = read(new RangeRead(ALL, 401, Integer.MAX_VALUE, reverse), 1);
    assertThat(idsOf(whole)).isEqualTo(ids);
    assertThat(whole.more()).isFalse();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void changesThatCrowdIntoTwoLanesTakeTwo(boolean reverse) {
    List<String> ids = save(400, id -> keys.laneOf(id) < 2, reverse);

    Page page = read(new RangeRead(ALL, 300, Integer.MAX_VALUE, reverse), 2);

    assertThat(idsOf(page)).isEqualTo(ids.subList(0, 300));
    assertThat(page.more()).isTrue();
  }

  @Test
  void pagesThatEndAtALimitInBytesLeaveNoGap() {
    List<String> ids = save(200, id -> keys.laneOf(id) < 3, false);

    List<String> seen = new ArrayList<>();
    Page page = new Page(List.of(), true);
    for (KeyRange rest = ALL; page.more(); ) {
      RangeRead wanted = new RangeRead(rest, 1000, 500, false);
      page =
          databases.namespace().transactor().read(reads -> ChangesIndex.read(reads, keys, wanted));
      assertThat(page.entries()).hasSizeLessThan(20);
      seen.addAll(idsOf(page));
      rest = page.more() ? ChangesIndex.after(page.lastSequence()) : rest;
    }

    assertThat(seen).isEqualTo(ids);
  }

  @Test
  void aLaneReadsNoEntryOfAnother() {
    save(100, id -> keys.laneOf(id) != 5, false);
    List<String> own = save(3, id -> keys.laneOf(id) == 5, false);

    Page page =
        databases
            .namespace()
            .transactor()
            .read(
                reads ->
                    ChangesIndex.startAfter(reads, keys, Map.of(5, Sequence.ZERO), 4, 1000).get());

    assertThat(idsOf(page)).isEqualTo(own);
    assertThat(page.more()).isFalse();
  }

  /** Saves documents, and returns their ids in the order in which a read should give them. */
  private List<String> save(int count, Predicate<String> accepted, boolean reverse) {
    List<String> ids =
        new ArrayList<>(
            IntStream.iterate(0, n -> n + 1)
                .mapToObj(n -> "d" + n)
                .filter(accepted)
                .limit(count)
                .toList());
    databases.saveAll("db", ids.stream().map(id -> "{\"_id\":\"" + id + "\"}").toList());
    if (reverse) {
      Collections.reverse(ids);
    }
    return ids;
  }

  private Page read(RangeRead wanted, int roundTrips) {
    return databases
        .namespace()
        .transactor()
        .read(
            reads -> {
              reads.version();
              AtomicLong counted = new AtomicLong();
              RoundTripStore.reportTo(counted::addAndGet);
              Page page = ChangesIndex.read(reads, keys, wanted);
              RoundTripStore.stopReporting();
              assertThat(counted).hasValue(roundTrips);
              return page;
            });
  }

  private static List<String> idsOf(Page page) {
    return page.entries().stream().map(ChangeEntry::documentId).toList();
  }
}
