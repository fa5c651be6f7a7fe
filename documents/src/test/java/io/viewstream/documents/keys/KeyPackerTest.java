package io.viewstream.documents.keys;

import static org.assertj.core.api.Assertions.assertThat;

import com.apple.foundationdb.tuple.Tuple;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.Size;

class KeyPackerTest {
  @Provide
  Arbitrary<List<Object>> tuples() {
    return Arbitraries.<Object>oneOf(
            Arbitraries.strings().withCharRange('\u0001', '\u007f').ofMaxLength(8),
            Arbitraries.strings().withChars('\0', 'a', '\u0080', 'é', '語').ofMaxLength(3),
            Arbitraries.of((byte) 0, (byte) 1, (byte) 0xFF).array(byte[].class).ofMaxSize(5),
            Arbitraries.integers().between(-1, 70_000),
            Arbitraries.integers().between(0, 63).map(bits -> (1L << bits) - 1),
            Arbitraries.integers().between(0, 63).map(bits -> 1L << bits),
            Arbitraries.longs())
        .list()
        .ofMaxSize(4);
  }

  @Property(tries = 3000)
  void packsAsTheLibraryDoes(
      @ForAll @Size(max = 4) byte[] prefix, @ForAll("tuples") List<Object> elements) {
    assertThat(KeyPacker.pack(prefix, elements.toArray()))
        .isEqualTo(Tuple.fromList(elements).pack(prefix));
  }
}
