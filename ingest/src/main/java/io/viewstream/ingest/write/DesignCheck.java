package io.viewstream.ingest.write;

import io.viewstream.common.design.DesignDocuments;
import io.viewstream.common.design.IndexDefinition;
import io.viewstream.common.document.DocumentIds;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.sandbox.Program;
import io.viewstream.common.sandbox.Sandbox;
import java.util.Optional;

/** Refuses a design document that is invalid or does not compile. It runs outside transactions. */
final class DesignCheck {
  private final Sandbox sandbox;

  DesignCheck(Sandbox sandbox) {
    this.sandbox = sandbox;
  }

  Optional<ApiException> refusal(Edit edit) {
    if (!DocumentIds.isDesign(edit.id()) || edit.deleted()) {
      return Optional.empty();
    }
    try {
      DesignDocuments.definition(edit.body())
          .ifPresent(definition -> compile(edit.id(), definition));
      DesignDocuments.validator("", edit.id(), edit.body())
          .filter(function -> !Validators.isEmpty(function))
          .flatMap(sandbox::check)
          .ifPresent(
              failure -> {
                throw ErrorCode.COMPILATION_ERROR.because(
                    "validate_doc_update does not compile: " + failure.reason());
              });
      return Optional.empty();
    } catch (ApiException refusal) {
      return Optional.of(refusal);
    }
  }

  private void compile(String designId, IndexDefinition definition) {
    compile("map", definition.mapProgram(0, designId));
    for (int place = 0; place < definition.views().size(); place++) {
      if (definition.views().get(place).hasScriptReduce()) {
        compile("reduce", definition.reduceProgram(0, designId, place));
      }
    }
  }

  private void compile(String kind, Program program) {
    sandbox
        .check(program)
        .ifPresent(
            failure -> {
              throw ErrorCode.COMPILATION_ERROR.because(
                  "The %s function of the view `%s` does not compile: %s"
                      .formatted(kind, failure.function(), failure.reason()));
            });
  }
}
