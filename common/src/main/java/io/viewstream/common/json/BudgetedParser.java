package io.viewstream.common.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.util.JsonParserDelegate;
import io.viewstream.common.admission.RequestBudget;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * A parser that reserves request memory for each token, because a tree of JSON nodes can be thirty
 * times as large as its text.
 */
final class BudgetedParser extends JsonParserDelegate {
  /** An estimate for one node of the tree and for the objects that a route builds from it. */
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
