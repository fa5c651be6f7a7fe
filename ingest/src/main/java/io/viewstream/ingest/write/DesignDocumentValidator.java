package io.viewstream.ingest.write;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.javascript.Sandbox;
import java.util.Optional;

/** Refuses a design document that is invalid or does not compile. It runs outside transactions. */
final class DesignDocumentValidator {
  private final Sandbox sandbox;

  private final IndexKinds kinds;

  DesignDocumentValidator(Sandbox sandbox, IndexKinds kinds) {
    this.kinds = kinds;
    this.sandbox = sandbox;
  }

  Optional<ApiException> refusal(Edit edit) {
    if (!DocumentIds.isDesign(edit.id()) || edit.deleted()) {
      return Optional.empty();
    }
    try {
      kinds.validate(edit.id(), edit.body());
      ValidationFunctions.program("", edit.id(), edit.body())
          .filter(function -> !ValidationFunctions.isEmpty(function))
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
}
