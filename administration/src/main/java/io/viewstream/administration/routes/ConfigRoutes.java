package io.viewstream.administration.routes;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.administration.members.Members;
import io.viewstream.administration.settings.SettingName;
import io.viewstream.administration.settings.SettingsEditor;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import java.io.IOException;
import java.util.List;

/**
 * The routes of {@code /_node/{node}/_config}. A change applies to every node, whichever one the
 * path names.
 */
final class ConfigRoutes {
  /** The member of a node's report that has the settings which it read at its start. */
  static final String REPORTED = "settings";

  private static final String ALL = "/_node/{node}/_config";
  private static final String ONE = ALL + "/{section}/{key}";

  private final Members members;
  private final SettingsEditor editor;

  ConfigRoutes(Members members, SettingsEditor editor) {
    this.members = members;
    this.editor = editor;
  }

  List<Route> routes() {
    return List.of(
        Route.get(
            ALL, AccessRule.SERVER_ADMIN, exchange -> exchange.answer(200, settings(exchange))),
        Route.get(ALL + "/{section}", AccessRule.SERVER_ADMIN, this::showSection),
        Route.get(ONE, AccessRule.SERVER_ADMIN, this::show),
        Route.put(ONE, AccessRule.SERVER_ADMIN, this::set),
        Route.delete(ONE, AccessRule.SERVER_ADMIN, this::delete));
  }

  private void showSection(Exchange exchange) throws IOException {
    exchange.answer(200, settings(exchange).withObjectProperty(exchange.path("section")));
  }

  private void show(Exchange exchange) throws IOException {
    SettingName name = nameIn(exchange);
    JsonNode value = settings(exchange).path(name.section()).path(name.key());
    if (value.isMissingNode()) {
      throw unknown();
    }
    SettingsEditor.requireReadable(name, value.asText());
    exchange.answer(200, value);
  }

  private void set(Exchange exchange) throws IOException {
    SettingName name = nameIn(exchange);
    String previous = editor.set(name, valueIn(exchange), exchange.caller().user()).orElse("");
    exchange.answer(200, TextNode.valueOf(previous));
  }

  private void delete(Exchange exchange) throws IOException {
    String previous =
        editor
            .delete(nameIn(exchange), exchange.caller().user())
            .orElseThrow(ConfigRoutes::unknown);
    exchange.answer(200, TextNode.valueOf(previous));
  }

  private ObjectNode settings(Exchange exchange) {
    ObjectNode all = editor.showLive();
    members
        .reportOf(exchange.path("node"))
        .path(REPORTED)
        .forEachEntry((section, keys) -> all.withObjectProperty(section).setAll((ObjectNode) keys));
    return all;
  }

  private SettingName nameIn(Exchange exchange) {
    members.resolve(exchange.path("node"));
    return new SettingName(exchange.path("section"), exchange.path("key"));
  }

  private static String valueIn(Exchange exchange) throws IOException {
    return SecretBody.parse(exchange)
        .filter(JsonNode::isTextual)
        .orElseThrow(
            () -> ErrorCode.BAD_REQUEST.because("The body must be a JSON string, with its quotes."))
        .asText()
        .strip();
  }

  private static ApiException unknown() {
    return ErrorCode.NOT_FOUND.because("unknown_config_value");
  }
}
