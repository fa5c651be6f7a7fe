package io.viewstream.functions;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.javascript.PageFunctions;
import java.io.IOException;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;

/** Serves {@code _show}, which passes one document, or none, through a function. */
final class ShowRoutes {
  private static final String PATH = FunctionRoutes.DESIGN + "_show/{function}";

  private final CallReader calls;
  private final PageFunctions functions;

  ShowRoutes(CallReader calls, PageFunctions functions) {
    this.calls = calls;
    this.functions = functions;
  }

  List<Route> routes() {
    return Stream.of("GET", "POST")
        .flatMap(
            method ->
                Stream.of(
                    Route.of(method, PATH, AccessRule.MEMBER, this::show),
                    Route.of(method, PATH + "/{doc...}", AccessRule.DOCUMENT, this::show)))
        .map(route -> route.asSpeculative().withAnyContentType())
        .toList();
  }

  private void show(Exchange exchange) throws IOException {
    CallReader.Call call = calls.readWithBody(exchange, "show");
    if (exchange.method().equals("POST")) {
      run(exchange, call).send(exchange);
      return;
    }
    String tag = entityTag(exchange, call);
    if (exchange.setHeader("ETag", tag).isCached()) {
      exchange.addHeader("Vary", "Accept");
      exchange.answerWithoutBody(304);
    } else {
      run(exchange, call).with("ETag", tag).send(exchange);
    }
  }

  private FunctionResponse run(Exchange exchange, CallReader.Call call) {
    byte[] response;
    try {
      response = functions.show(call.function(), call.document(), Json.bytes(call.request()));
    } catch (ApiException failure) {
      // As in CouchDB, a function need not check that its document exists.
      boolean lacksDocument = exchange.optionalPath("doc").isPresent() && call.document().isEmpty();
      throw lacksDocument && failure.code() == ErrorCode.RENDER_ERROR
          ? ErrorCode.NOT_FOUND.because("document not found")
          : failure;
    }
    return FunctionResponse.parse(response, 200);
  }

  /**
   * The tag covers the design document, the document, {@code Accept}, the user and the security
   * object. A cache keeps URLs apart by itself.
   */
  private static String entityTag(Exchange exchange, CallReader.Call call) {
    JsonNode inputs =
        Json.array()
            .add(call.function().owner())
            .add(exchange.header("Accept").orElse(""))
            .add(call.request().get("userCtx"))
            .add(call.request().get("secObj"));
    MessageDigest digest = Digests.sha256();
    digest.update(Json.bytes(inputs));
    call.document().ifPresent(digest::update);
    return '"' + HexFormat.of().formatHex(digest.digest(), 0, 16) + '"';
  }
}
