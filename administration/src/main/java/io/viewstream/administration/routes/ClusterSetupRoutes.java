package io.viewstream.administration.routes;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import io.viewstream.administration.settings.Credentials;
import io.viewstream.administration.settings.LiveSettings;
import io.viewstream.administration.settings.SettingName;
import io.viewstream.administration.settings.SettingsEditor;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.access.User;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.ingest.write.DatabaseWriter;
import java.io.IOException;
import java.util.List;

/**
 * The routes of {@code /_cluster_setup}. They set an administrator and create the system databases.
 * The request's address and port are ignored, because the node is already listening.
 */
final class ClusterSetupRoutes {
  private static final String PATH = "/_cluster_setup";
  private static final String WANTED = "ensure_dbs_exist";
  private static final int MAX_DATABASES = 100;

  private final Namespace namespace;
  private final boolean storeIsShared;
  private final LiveSettings live;
  private final SettingsEditor editor;
  private final DatabaseWriter databases;

  ClusterSetupRoutes(
      Namespace namespace,
      boolean storeIsShared,
      LiveSettings live,
      SettingsEditor editor,
      DatabaseWriter databases) {
    this.namespace = namespace;
    this.storeIsShared = storeIsShared;
    this.live = live;
    this.editor = editor;
    this.databases = databases;
  }

  List<Route> routes() {
    return List.of(
        Route.get(PATH, AccessRule.SERVER_ADMIN, this::showState),
        Route.post(PATH, AccessRule.SERVER_ADMIN, this::act));
  }

  private void showState(Exchange exchange) throws IOException {
    boolean hasDatabases =
        allExist(wanted(exchange.query(WANTED).map(Json::parse).orElse(MissingNode.getInstance())));
    String state;
    if (live.current().isOpen()) {
      state = storeIsShared ? "cluster_disabled" : "single_node_disabled";
    } else if (hasDatabases) {
      state = storeIsShared ? "cluster_finished" : "single_node_enabled";
    } else {
      state = storeIsShared ? "cluster_enabled" : "single_node_disabled";
    }
    exchange.answer(200, Json.object().put("state", state));
  }

  private void act(Exchange exchange) throws IOException {
    JsonNode body =
        SecretBody.parse(exchange)
            .filter(JsonNode::isObject)
            .orElseThrow(() -> ErrorCode.BAD_REQUEST.because("The body must be a JSON object."));
    String action = body.path("action").asText();
    if (body.has("remote_node") || action.equals("add_node")) {
      throw ErrorCode.BAD_REQUEST.because(
          "A node joins by starting with the same FoundationDB cluster file, namespace and Kafka.");
    }
    List<String> wanted = wanted(body.path(WANTED));
    switch (action) {
      case "enable_cluster" -> ensureAdministrator(body, exchange.caller().user());
      case "enable_single_node" -> {
        ensureAdministrator(body, exchange.caller().user());
        wanted.forEach(databases::createIfAbsent);
      }
      case "finish_cluster" -> {
        if (allExist(wanted)) {
          throw ErrorCode.BAD_REQUEST.because("Cluster is already finished");
        }
        wanted.forEach(databases::createIfAbsent);
      }
      default ->
          throw ErrorCode.BAD_REQUEST.because(
              "`action` must be enable_single_node, enable_cluster or finish_cluster.");
    }
    exchange.answer(201, Json.object().put("ok", true));
  }

  private void ensureAdministrator(JsonNode body, User by) {
    JsonNode name = body.path("username");
    JsonNode password = body.path(body.has("password_hash") ? "password_hash" : "password");
    if (name.isTextual() && password.isTextual()) {
      editor.set(
          new SettingName(Credentials.ADMINS.section(), name.asText()), password.asText(), by);
    } else if (live.current().isOpen() || !name.isMissingNode() || !password.isMissingNode()) {
      throw ErrorCode.BAD_REQUEST.because(
          "The body needs an administrator's `username` and `password`, as strings.");
    }
  }

  private List<String> wanted(JsonNode names) {
    if (names.isMissingNode()) {
      return List.of(Database.USERS, Database.REPLICATOR);
    }
    if (!names.isArray()
        || names.size() > MAX_DATABASES
        || !names.valueStream().allMatch(JsonNode::isTextual)) {
      throw ErrorCode.BAD_REQUEST.because(
          "`" + WANTED + "` must be an array of at most " + MAX_DATABASES + " database names.");
    }
    List<String> wanted = names.valueStream().map(JsonNode::asText).toList();
    wanted.forEach(name -> Database.requireLegalName(name, live.own().get(Database.NAME_LENGTH)));
    return wanted;
  }

  private boolean allExist(List<String> names) {
    return namespace.transactor().read(reads -> Database.findAll(reads, namespace, names)).size()
        == names.size();
  }
}
