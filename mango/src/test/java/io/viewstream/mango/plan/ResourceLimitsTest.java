package io.viewstream.mango.plan;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.sun.management.ThreadMXBean;
import io.viewstream.common.admission.AdmissionController;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.mango.index.FieldIndex;
import io.viewstream.mango.json.JsonSlice;
import io.viewstream.mango.request.FindQuery;
import io.viewstream.mango.selector.Selector;
import java.lang.management.ManagementFactory;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The memory and the work that large documents and large selectors may take. */
class ResourceLimitsTest {
  /** This share of the heap is 20 MB or more. */
  private static final int MEMORY_PERCENT =
      1 + (int) (2_000_000_000L / Runtime.getRuntime().maxMemory());

  private static final String ZEROS = "{'a':[" + "0,".repeat(499_999) + "0]}";

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{'a':{'$size':500000}}",
        "{'a':{'$in':[0]}}",
        "{'a':{'$elemMatch':{'$eq':0}}}",
        "{'a.0':0}",
        "{'a':{'$gt':[0]}}"
      })
  void aConditionOnALongArrayMakesNoListOfItsElements(String text) {
    Selector selector = Selector.parse(parse(text));
    JsonSlice document = slice(ZEROS);
    assertThat(selector.matches(slice(ZEROS))).isTrue(); // This loads the classes.
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();

    assertThat(selector.matches(document)).isTrue();
    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(100_000);
  }

  @Test
  void anIndexGivesUpOnMoreElementsThanCouldBeStored() {
    FieldIndex index = FieldIndex.parse(parse("{'fields':['a.[]','b']}"));
    String elements = "{'a':" + IntStream.range(0, 11).boxed().toList();

    assertThat(index.keysOf(slice(elements + ",'b':1}"), 11 * 64).orElseThrow()).hasSize(11);
    assertThat(index.keysOf(slice(elements + ",'b':1}"), 10 * 64)).isEmpty();
    assertThat(index.keysOf(slice(elements + "}"), 10 * 64).orElseThrow()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{'a':{'$size':1}}",
        "{'a':{'$in':[1]}}",
        "{'a':{'$elemMatch':{'b':1}}}",
        "{'a.0':{'$regex':'^y'}}"
      })
  void aSelectorThatReadsOneDocumentTooOftenIsStopped(String condition) {
    JsonSlice document = slice("{'a':['" + "x".repeat(100_000) + "',0]}");

    assertThat(anyOf(500, condition).matches(document)).isFalse();
    assertThatThrownBy(() -> anyOf(5000, condition).matches(document))
        .hasMessageStartingWith("selector_too_complex: The query was stopped");
  }

  @Test
  void theLargestSelectorMayTestSmallFieldsOfALargeDocument() {
    assertThat(anyOf(20_000, "{'a.7':1}").matches(slice(ZEROS))).isFalse();
  }

  @Test
  void theRangesOfEveryCandidateAreReserved() {
    long capacity = Runtime.getRuntime().maxMemory() / 100 * MEMORY_PERCENT;
    // One index's ranges take a little over a tenth of the capacity.
    String text = "x".repeat((int) (capacity / 10 / 1000 / 4));
    FindQuery query =
        FindQuery.parse(
            (ObjectNode)
                parse(
                    "{'selector':{'a':'"
                        + text
                        + "','b':{'$in':"
                        + IntStream.range(0, 1000).boxed().toList()
                        + "}}}"),
            1);

    assertThat(candidates(query, 2)).hasSize(2);
    assertThatThrownBy(() -> candidates(query, 12)).hasMessageStartingWith("too_large");
  }

  private static List<Plan> candidates(FindQuery query, int indexes) {
    FieldIndex definition = FieldIndex.parse(parse("{'fields':['a','b']}"));
    List<NamedIndex> named =
        IntStream.range(0, indexes)
            .mapToObj(n -> new NamedIndex("_design/d", "i" + n, definition, "s" + n, false))
            .toList();
    RequestBudget budget =
        new AdmissionController(
                Settings.DEFAULTS.with(AdmissionController.MEMORY_PERCENT, MEMORY_PERCENT))
            .admit();
    try (budget) {
      return new Planner(query, named, Set.of(), Optional.empty()).candidates();
    }
  }

  private static Selector anyOf(int times, String condition) {
    return Selector.parse(parse("{'$or':" + Collections.nCopies(times, condition) + "}"));
  }

  private static JsonNode parse(String json) {
    return Json.parse(json.replace('\'', '"'));
  }

  private static JsonSlice slice(String json) {
    return JsonSlice.of(json.replace('\'', '"').getBytes(UTF_8));
  }
}
