package io.viewstream.views.definition;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.index.catalog.ViewSignature;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ViewSignaturesTest {

  private static ViewSignature signature(String json) {
    return DesignDocuments.definition(json.replace('\'', '"').getBytes(UTF_8))
        .orElseThrow()
        .signatures()
        .get(0);
  }

  private static String rowsOf(String map, String changedModule) {
    ObjectNode design = Json.object();
    ObjectNode views = design.putObject("views");
    views.putObject("v").put("map", map);
    ObjectNode lib = views.putObject("lib").put("a", "require('./b')").put("b", "").put("c", "");
    lib.putObject("folder").put("inner", "require('../c')");
    if (lib.has(changedModule)) {
      lib.put(changedModule, lib.get(changedModule).asText() + "// changed");
    }
    return DesignDocuments.definition(Json.bytes(design)).orElseThrow().signatures().get(0).rows();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          emit(1)                           | ``
          require('views/lib/b')            | b
          require ( "views/lib/a" )         | a b
          require('views/lib/folder/inner') | c folder
          require('views/lib/' + d.type)    | a b c folder
          var load = require                | a b c folder
          this['req' + 'uire']              | a b c folder
          eval(d.code)                      | a b c folder
          """)
  void theRowsDependOnEveryModuleThatTheMapMayLoad(String map, String modules) {
    assertThat(
            Stream.of("a", "b", "c", "folder")
                .filter(module -> !rowsOf(map, module).equals(rowsOf(map, "")))
                .collect(Collectors.joining(" ")))
        .isEqualTo(modules);
  }

  @Test
  void theRowsDependOnTheOptionsButNotOnTheNameOrTheReduce() {
    ViewSignature plain = signature("{'views':{'a':{'map':'f'}}}");
    ViewSignature summed = signature("{'views':{'b':{'map':'f','reduce':'_sum'},'c':{'map':'g'}}}");
    ViewSignature raw = signature("{'views':{'a':{'map':'f'}},'options':{'collation':'raw'}}");

    assertThat(summed.rows())
        .isEqualTo(plain.rows())
        .isEqualTo(plain.whole())
        .isNotEqualTo(summed.whole());
    assertThat(signature("{'views':{'a':{'map':'f','options':{'collation':'raw'}}}}"))
        .isEqualTo(raw);
    assertThat(
            Stream.of(
                    plain,
                    raw,
                    signature("{'views':{'a':{'map':'f'}},'options':{'local_seq':true}}"),
                    signature("{'views':{'a':{'map':'f'}},'options':{'include_design':true}}"))
                .map(ViewSignature::rows))
        .doesNotHaveDuplicates();
  }
}
