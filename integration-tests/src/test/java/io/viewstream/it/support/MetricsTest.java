package io.viewstream.it.support;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;

class MetricsTest {
  private static final String TEXT =
      """
      # HELP rows_total Rows
      rows_total{lane="1",source="topic"} 2.0
      rows_total{lane="11",source="topic"} 1.0E3
      rows_total{lane="1",source="a \\"b\\" }"} 4.0
      rows_total_max 50.0
      """;

  @Test
  void sumsTheSeriesThatHaveEveryTag() {
    assertThat(Metrics.sum(TEXT, "rows_total")).isEqualTo(1006);
    assertThat(Metrics.sum(TEXT, "rows_total", "lane", "1")).isEqualTo(6);
    assertThat(Metrics.sum(TEXT, "rows_total", "source", "a \"b\" }", "lane", "1")).isEqualTo(4);
    assertThat(Metrics.sum(TEXT, "rows_total_max")).isEqualTo(50);
  }

  @Test
  void aMissingSeriesIsNotZero() {
    assertThatThrownBy(() -> Metrics.sum(TEXT, "rows")).hasMessageContaining("no metric rows");
    assertThatThrownBy(() -> Metrics.sum(TEXT, "rows_total", "lane", "2"))
        .hasMessageContaining("lane=\"2\"");
  }
}
