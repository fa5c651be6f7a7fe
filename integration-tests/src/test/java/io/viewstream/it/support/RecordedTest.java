package io.viewstream.it.support;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RecordedTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          {}              | {a:1, offset:3}                       | {a:1}                  | true
          {}              | {a:1, b:2}                            | {a:1}                  | false
          {}              | {a:1}                                 | {a:1, b:null}          | false
          {}              | {doc:{a:[{seq:1}]}}                   | {doc:{a:[{}]}}         | false
          {}              | [1,2]                                 | [2,1]                  | false
          {}              | 5.0                                   | 5                      | false
          {}              | 5                                     | 5.0                    | true
          {}              | 0.30000000000000004                   | 0.3                    | true
          {}              | 0.3000001                             | 0.3                    | false
          {}              | '2-0123456789abcdef0123456789abcdef'  | '2-*'                  | true
          {}              | '3-0123456789abcdef0123456789abcdef'  | '2-*'                  | false
          {}              | '2-aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa'  | '2-*'                  | false
          {only:['a','c']}| {a:1, b:2}                            | {a:1, c:null}          | true
          {setup:true}    | {a:1}                                 | null                   | true
          """)
  void comparesWhatAClientReliesOn(String step, String answer, String recorded, boolean same) {
    assertThat(Recorded.matches(Recorded.comparedPart(json(step), json(answer)), json(recorded)))
        .isEqualTo(same);
  }
}
