package io.viewstream.documents.keys;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class SequenceFormatTest {
  private static final Sequence SEQUENCE = new Sequence(1, 1_800_000_000_000_000L, 2);

  @Test
  void theNumberIsTheVersionUntilTheFirstRestore() {
    assertThat(SequenceFormat.HEX.format(SEQUENCE)).isEqualTo("0001000665172898800000000002");
    assertThat(SequenceFormat.NUMBERED.format(SEQUENCE))
        .isEqualTo("1800000000000000-0001000665172898800000000002");
    assertThat(SequenceFormat.NUMBERED.format(Sequence.ZERO)).isEqualTo("0-" + "0".repeat(28));
  }

  @Test
  void theNumberNeverFallsAndFitsIn53Bits() {
    List<Long> numbers = new ArrayList<>();
    for (int incarnation : new int[] {1, 2, 3, 10, 52, 53, 54, 55, 70, 65_535}) {
      for (long version : new long[] {0, 1, 5_000_000, SEQUENCE.version(), 1L << 52, -1}) {
        Sequence sequence = new Sequence(incarnation, version, 0);
        String text = SequenceFormat.NUMBERED.format(sequence);
        assertThat(SequenceFormat.parse(text)).isEqualTo(sequence);
        numbers.add(Long.valueOf(text.substring(0, text.indexOf('-'))));
      }
    }
    assertThat(numbers).isSorted().startsWith(0L, 1L, 5_000_000L).endsWith((1L << 53) - 1);
  }

  @Test
  void aSequenceOfCouchDbIsRefused() {
    assertThat(SequenceFormat.parse(SEQUENCE.toString())).isEqualTo(SEQUENCE);
    assertThatThrownBy(() -> SequenceFormat.parse("12-g1AAAABteJzLYWBgYMpgTmHgz8tPSTV0MDQy"))
        .isInstanceOf(IllegalArgumentException.class);
  }
}
