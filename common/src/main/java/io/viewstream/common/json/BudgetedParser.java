package io.viewstream.common.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.util.JsonParserDelegate;
import io.viewstream.common.admission.RequestBudget;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Claims memory for the tree that is built from it, which can be thirty times its text. */
final class BudgetedParser extends JsonParserDelegate {
  /** A node, and what a route makes of it. */
  private static final int BYTES_PER_TOKEN = 120;

  BudgetedParser(JsonParser parser) {
    super(parser);
  }

  @Override
  public @Nullable JsonToken nextToken() throws IOException {
    RequestBudget.reserve(BYTES_PER_TOKEN);
    return delegate.nextToken();
  }
}
