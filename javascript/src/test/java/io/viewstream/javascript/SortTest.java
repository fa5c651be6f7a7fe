package io.viewstream.javascript;

import static io.viewstream.javascript.Functions.map;
import static io.viewstream.javascript.Functions.mapOne;
import static io.viewstream.javascript.Functions.program;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.emit.FunctionSemantics;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;
import org.junit.jupiter.params.provider.CsvSource;

class SortTest {
  /** What the recorded expressions call. {@code traced} digests every comparison, in order. */
  private static final String HELPERS =
      """
      function numbers(count) {
        var all = [], seed = count;
        while (count--) { seed = (seed * 75 + 74) % 65537; all.push(seed % 10) }
        return all;
      }
      function traced(all) {
        var seen = [];
        all.sort((a, b) => { seen.push(a, b); return a > b ? 1 : -1 });
        return seen.reduce((sum, n) => (sum * 31 + n) % 1000003, 0);
      }
      function attempt(code) { try { return code() } catch (e) { return e.name } }
      """;

  @ParameterizedTest
  @CsvFileSource(resources = "spidermonkey-sort.txt", delimiter = '|', quoteCharacter = '"')
  void sortGivesWhatSpiderMonkeyGave(String expression, String recorded) {
    assertThat(valueOf(expression)).isEqualTo(recorded);
  }

  /** SpiderMonkey 91 has no {@code toSorted}, so these compare it with {@code sort}. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "Object.freeze(numbers(50))|numbers(50)",
        "[, ...numbers(23)]|[undefined, ...numbers(23)]",
        "new Int8Array(numbers(9))|new Int8Array(numbers(9))",
        "Object.freeze([1])|[1]"
      })
  void toSortedSortsACopyInTheSameWay(String given, String copy) {
    String comparator = "((a, b) => (a + b) % 3 - 1)";

    assertThat(valueOf("(all => [all.toSorted" + comparator + ", all])(" + given + ")"))
        .startsWith("[")
        .isEqualTo(valueOf("[" + copy + ".sort" + comparator + ", " + given + "]"));
    assertThat(valueOf("[3, 1, 2].toSorted((a, b) => a > b)")).isEqualTo("[1,2,3]");
  }

  @Test
  void theHolesOfASparseArrayCostNothing() {
    String sparse = "Object.assign([], {7: 3, 900: 1, 4e9: 2})";

    assertThat(valueOf("Object.entries(" + sparse + ".sort((a, b) => a > b))"))
        .isEqualTo("[['0',1],['1',2],['2',3]]");
  }

  @Test
  void aComparatorThatThrowsLeavesTheArrayAsItWas() {
    String sort = "all.sort((a, b) => a == 1 || b == 1 ? null.x : a > b)";

    assertThat(valueOf("(all => [attempt(() => " + sort + "), all])([3, 2, 1])"))
        .isEqualTo("['TypeError',[3,2,1]]");
  }

  @Test
  void theFirstSemanticsKeepTheirOrderBesideTheSecondUnderOneOwner() {
    Program second = program("d => emit([3, 1, 2].sort((a, b) => a > b))");
    Program first = second.withSemantics(FunctionSemantics.FIRST);

    assertThat(map(first, "{}")).containsExactly("[3,1,2]");
    assertThat(map(second, "{}")).containsExactly("[1,2,3]");
    assertThat(map(first, "{}")).containsExactly("[3,1,2]");
    assertThat(map(first.asDraft(), "{}")).containsExactly("[3,1,2]");
  }

  @Test
  void aReplacedSortIsRestoredForTheNextDocument() {
    Program program =
        program("d => { emit([3, 1, 2].sort((a, b) => a > b)); Array.prototype.sort = () => 0 }");

    assertThat(map(program, "{}", "{}")).containsExactly("[1,2,3]", "[1,2,3]");
  }

  @Test
  void aFrozenArrayOfOneCanBeSortedAfterAnotherOwnerGaveAllArraysAnElement() {
    assertThat(mapOne("d => emit(Array.prototype[0] = 1)", "{}")).isEqualTo("1");

    assertThat(mapOne("d => emit(d.tags.sort())", "{'tags':['a']}")).isEqualTo("['a']");
  }

  private static String valueOf(String expression) {
    return mapOne(HELPERS + "d => emit(" + expression + ")", "{}");
  }
}
