package io.viewstream.server.http;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.http.AccessRule;
import io.viewstream.http.Route;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RouteTableTest {
  private final RouteTable table =
      new RouteTable(
          Stream.of(
                  "/",
                  "/_up",
                  "/{db}",
                  "/{db}/{doc}",
                  "/{db}/{doc}/{name...}",
                  "/{db}/_design/{ddoc}/_view/{view}")
              .map(pattern -> Route.get(pattern, AccessRule.ANYONE, exchange -> {}))
              .toList());

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "// | / {}",
        "/_up/ | /_up {}",
        "/_up/a | /{db}/{doc} {db=_up, doc=a}",
        "/d/a%2Fb | /{db}/{doc} {db=d, doc=a/b}",
        "/d/_design | /{db}/{doc} {db=d, doc=_design}",
        "/d/_local/a | /{db}/{doc} {db=d, doc=_local/a}",
        "/d/_design%2Fa/_view/v | /{db}/_design/{ddoc}/_view/{view} {db=d, ddoc=a, view=v}",
        "/d/_design/a/_view/v/w | /{db}/{doc}/{name...} {db=d, doc=_design/a, name=_view/v/w}"
      })
  void literalsWinUnlessTheRestOfThePathDoesNotFitThem(String path, String expected) {
    RouteTable.Match match = table.match(path, /* plusIsSpace= */ false).orElseThrow();
    assertThat(match.byMethod().get("GET").pattern() + " " + new TreeMap<>(match.parameters()))
        .isEqualTo(expected);
  }
}
