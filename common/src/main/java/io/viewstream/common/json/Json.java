package io.viewstream.common.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamWriteConstraints;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Setting;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;

/**
 * Parses and writes JSON. All parsing goes through this class, so that the same limits and the same
 * error messages apply everywhere.
 */
public final class Json {
  /** How deep a document or a key may nest, whatever the settings. */
  public static final int MAX_DEPTH = 500;

  private static final int LONGEST_NUMBER = 1000;

  public static final Setting<Integer> MAX_NESTING_DEPTH =
      Setting.integer(
          "limits",
          "max_nesting_depth",
          MAX_DEPTH,
          3,
          MAX_DEPTH,
          "How deep a document may nest, counting itself.");
  public static final Setting<Integer> MAX_NUMBER_LENGTH =
      Setting.integer(
          "limits",
          "max_number_length",
          LONGEST_NUMBER,
          20,
          LONGEST_NUMBER,
          "The most characters of a number in a document.");

  /** The extra nesting that is allowed for the request, event or answer that wraps a document. */
  private static final int ENVELOPE_DEPTH = 10;

  private static final ObjectMapper MAPPER =
      new ObjectMapper(
              JsonFactory.builder()
                  .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
                  .disable(JsonFactory.Feature.CHARSET_DETECTION)
                  .disable(JsonFactory.Feature.FAIL_ON_SYMBOL_HASH_OVERFLOW)
                  .streamReadConstraints(
                      StreamReadConstraints.builder()
                          .maxNestingDepth(MAX_DEPTH + ENVELOPE_DEPTH)
                          .maxNumberLength(LONGEST_NUMBER)
                          .build())
                  .streamWriteConstraints(
                      StreamWriteConstraints.builder().maxNestingDepth(2 * MAX_DEPTH).build())
                  .build())
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

  /** Reads values from a parser. */
  @FunctionalInterface
  public interface Reading<T> {
    T from(JsonParser parser) throws IOException;
  }

  @FunctionalInterface
  private interface Opening {
    JsonParser open() throws IOException;
  }

  private Json() {}

  public static ObjectNode object() {
    return MAPPER.createObjectNode();
  }

  public static ArrayNode array() {
    return MAPPER.createArrayNode();
  }

  /** Parses exactly one value, or throws {@code bad_request}. */
  public static JsonNode parse(byte[] json) {
    return read(json, Json::tree);
  }

  public static JsonNode parse(String json) {
    return parse(json.getBytes(UTF_8));
  }

  /**
   * Calls {@code reading} with a parser that is positioned on the first token, and then checks that
   * nothing follows the value. It throws {@code bad_request} for invalid JSON.
   */
  public static <T> T read(byte[] json, Reading<T> reading) {
    return read(() -> MAPPER.createParser(json), reading);
  }

  /** As {@link #read}, but {@code reading} may stop early, and what it leaves is not checked. */
  public static <T> T readStart(byte[] json, Reading<T> reading) {
    return open(() -> MAPPER.createParser(json), reading);
  }

  public static <T> T read(InputStream json, Reading<T> reading) {
    return read(() -> MAPPER.createParser(json), reading);
  }

  private static <T> T read(Opening opening, Reading<T> reading) {
    return open(
        opening,
        parser -> {
          T value = reading.from(parser);
          requireEnd(parser);
          return value;
        });
  }

  /** Throws {@code bad_request} if anything follows the value that the parser has read. */
  public static void requireEnd(JsonParser parser) throws IOException {
    if (parser.nextToken() != null) {
      throw ErrorCode.BAD_REQUEST.because("Invalid JSON: there is text after the value.");
    }
  }

  private static <T> T open(Opening opening, Reading<T> reading) {
    try (JsonParser parser = opening.open()) {
      if (parser.nextToken() == null) {
        throw ErrorCode.BAD_REQUEST.because("Invalid JSON: there is no value.");
      }
      return reading.from(parser);
    } catch (StreamConstraintsException e) {
      String limit = e.getOriginalMessage().replaceAll(", from `.*`", "");
      String setting =
          limit.contains("nesting")
              ? ", " + MAX_NESTING_DEPTH.name()
              : limit.startsWith("Number") ? ", " + MAX_NUMBER_LENGTH.name() : "";
      throw ErrorCode.BAD_REQUEST.because("The JSON passes a limit: " + limit + setting + ".");
    } catch (JsonProcessingException e) {
      throw ErrorCode.BAD_REQUEST.because(describe(e));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Reads the value at the parser's current token as a tree. */
  public static JsonNode tree(JsonParser parser) throws IOException {
    return MAPPER.reader().without(DeserializationFeature.FAIL_ON_TRAILING_TOKENS).readTree(parser);
  }

  /**
   * As {@link #tree}, for a value that a client sent. The tree counts against the request budget.
   */
  public static JsonNode requestTree(JsonParser parser) throws IOException {
    return tree(new BudgetedParser(parser));
  }

  public static byte[] bytes(JsonNode value) {
    try {
      return MAPPER.writeValueAsBytes(value);
    } catch (JsonProcessingException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static String describe(JsonProcessingException e) {
    JsonLocation at = e.getLocation();
    String where = at == null ? "" : " at line " + at.getLineNr() + ", column " + at.getColumnNr();
    // Jackson's hints about its own features and locations mean nothing to a client.
    String cause =
        e.getOriginalMessage()
            .replaceAll("(?s)( \\((start marker|for |not recog)|: enable `).*", "");
    // The message must not quote a stray word, which may be a password that lacks its quotes.
    return "Invalid JSON"
        + where
        + ": "
        + cause.replaceFirst("^Unrecognized token '.*?':", "A word has no quotes:");
  }
}
