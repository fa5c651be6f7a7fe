package io.viewstream.administration.routes;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.http.Exchange;
import java.io.IOException;
import java.util.Optional;

/** Parses a request's body that may hold a password. */
final class SecretBody {
  private SecretBody() {}

  /** Returns empty if the body is not JSON. The parser's own message would quote the body. */
  static Optional<JsonNode> parse(Exchange exchange) throws IOException {
    byte[] body = exchange.body();
    try {
      return Optional.of(Json.read(body, Json::requestTree));
    } catch (ApiException refusal) {
      if (refusal.code() != ErrorCode.BAD_REQUEST) {
        throw refusal;
      }
      return Optional.empty();
    }
  }
}
