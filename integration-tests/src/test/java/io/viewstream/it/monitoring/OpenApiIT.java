package io.viewstream.it.monitoring;

import static io.viewstream.it.support.Json.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import com.networknt.schema.SchemaRegistry;
import com.networknt.schema.SpecificationVersion;
import io.swagger.v3.parser.OpenAPIV3Parser;
import io.swagger.v3.parser.core.models.ParseOptions;
import io.viewstream.it.support.AccessTable;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.SharedNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(SharedNode.class)
class OpenApiIT {
  private static final SchemaRegistry SCHEMAS =
      SchemaRegistry.withDefaultDialect(SpecificationVersion.DRAFT_2020_12);

  /** By method and path. */
  private static final Map<String, JsonNode> OPERATIONS = new HashMap<>();

  private static Client admin;
  private static String text;
  private static JsonNode document;

  @BeforeAll
  static void read(Client client) throws IOException {
    admin = client;
    text = Files.readString(Path.of("../docs/openapi.yaml"));
    document = new YAMLMapper().readTree(text);
    document
        .get("paths")
        .forEachEntry(
            (path, item) ->
                item.forEachEntry(
                    (method, operation) -> {
                      if (!method.equals("parameters")) {
                        OPERATIONS.put(
                            method.replace("x-", "").toUpperCase(Locale.ROOT) + " " + path,
                            operation);
                      }
                    }));
  }

  @Test
  void theServedDocumentIsTheOneInTheDocs() {
    Answer served = admin.get("_openapi").expect(200);
    assertThat(served.text()).isEqualTo(text);
    assertThat(served.header("Content-Type")).hasValue("application/yaml");
  }

  @Test
  void itIsValid() {
    ParseOptions options = new ParseOptions();
    options.setValidateInternalRefs(true);
    assertThat(new OpenAPIV3Parser().readContents(text, null, options).getMessages()).isEmpty();
    assertThat(document.findValuesAsText("$ref"))
        .isNotEmpty()
        .allMatch(reference -> document.at(reference.substring(1)).isObject());
    assertThat(document.findValuesAsText("operationId"))
        .hasSize(OPERATIONS.size())
        .doesNotHaveDuplicates();
  }

  /** {@code AccessIT} holds the table equal to the routes that a node registers and supports. */
  @Test
  void itHasEveryRouteAndNoOther() {
    assertThat(AccessTable.lines().stream().map(line -> key(line.route())).distinct())
        .containsExactlyInAnyOrderElementsOf(OPERATIONS.keySet());
  }

  @TestFactory
  Stream<DynamicTest> eachRouteAnswersAsDescribed() {
    return AccessTable.lines().stream()
        .map(line -> DynamicTest.dynamicTest(line.method() + " " + line.path(), () -> check(line)));
  }

  private static void check(AccessTable.Line line) {
    assertThat(OPERATIONS).containsKey(key(line.route()));
    JsonNode responses = OPERATIONS.get(key(line.route())).get("responses");
    assertThat(line.statuses()).allMatch(status -> responses.has(status.toString()));
    Answer answer = send(line);
    JsonNode response = responses.required(String.valueOf(answer.status()));
    JsonNode content =
        (response.has("$ref") ? document.at(response.get("$ref").asText().substring(1)) : response)
            .required("content");
    if (!content.has("*/*")) {
      String type = answer.header("Content-Type").orElseThrow().split(";", -1)[0];
      if (content.required(type).get("schema") instanceof ObjectNode schema) {
        ObjectNode whole = schema.deepCopy().set("components", document.get("components"));
        assertThat(SCHEMAS.getSchema(whole).validate(answer.json())).as("%s", answer).isEmpty();
      }
    }
  }

  private static Answer send(AccessTable.Line line) {
    try (Db db = admin.createDb("partitioned", line.needsPartitions())) {
      String revision = db.save(line.id("doc"), json("{_attachments: {file: {data: 'AA=='}}}"));
      if (line.path().contains("/v")) {
        db.save(line.id("failing"), Map.of());
        AccessTable.saveDesign(db, "function (d) { emit(d._id, d._attachments.file.length) }");
      }
      Answer answer =
          admin
              .header("Destination", "copy")
              .send(
                  line.method(),
                  line.path().substring(1).replace("DB", db.name()).replace("REV", revision),
                  Set.of("PUT", "POST").contains(line.method()) ? line.body() : null);
      admin.db(db.name() + "_new").close();
      return answer;
    }
  }

  /** OpenAPI has no way to say that a parameter may span segments. */
  private static String key(String route) {
    return route.replace("...}", "}");
  }
}
