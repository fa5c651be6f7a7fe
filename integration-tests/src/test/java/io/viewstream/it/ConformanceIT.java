package io.viewstream.it;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Conformance;
import io.viewstream.it.support.SharedNode;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(SharedNode.class)
class ConformanceIT {
  static final List<String> FILES =
      List.of(
          "documents.json",
          "all_docs.json",
          "views.json",
          "reduce.json",
          "replication.json",
          "reports.json",
          "mango.json");

  @TestFactory
  Stream<DynamicTest> answersAsCouchDbDoes(Client server) {
    return FILES.stream().flatMap(file -> Conformance.tests(server, file));
  }

  @Test
  void aWrongStatusOrBodyIsReported(Client server) {
    JsonNode steps =
        json(
            """
            [{do: 'PUT /a', body: {n: 1}, status: 200, setup: true, expect: null},
             {do: 'GET /a', status: 200, expect: {_id: 'a', _rev: '1-*', n: 1}},
             {do: 'GET /a', status: 200, expect: {_id: 'a', _rev: '1-*', n: 2}}]
            """);
    assertThat(Conformance.differences(server, steps))
        .satisfiesExactly(
            status -> assertThat(status).contains("expected 200", "but got  201"),
            body -> assertThat(body).contains("\"n\":2", "\"n\":1"));
  }
}
