package io.viewstream.files;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.files.text.UnreadableTextException;
import java.io.IOException;
import java.io.Reader;
import java.io.StringReader;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Splits JSON text into values, looking only at quotes and brackets. Unlike a parser it never holds
 * a whole value in memory, and it can find the next record after a broken one. It does not validate
 * the values.
 */
public final class JsonSplitter {
  private static final int CHUNK_CHARACTERS = 65_536;
  private static final int MAX_TRACKED_DEPTH = 1000;

  /** Receives a value's text in chunks. A chunk never ends in the middle of a surrogate pair. */
  @FunctionalInterface
  public interface ChunkSink {
    void add(String chunk) throws IOException;
  }

  /** Is called before each member or element, and must read or skip exactly that value. */
  @FunctionalInterface
  public interface Visitor {
    void visit(String name) throws IOException;
  }

  private final TextCursor text;
  private final StringBuilder chunk = new StringBuilder();
  private final BitSet isArray = new BitSet();
  private boolean recordPerLine;

  public JsonSplitter(Reader reader) {
    this(new TextCursor(reader, CHUNK_CHARACTERS));
  }

  /** Splits text that is in memory already. */
  public JsonSplitter(String json) {
    this(new TextCursor(new StringReader(json), Math.min(json.length() + 1, CHUNK_CHARACTERS)));
  }

  JsonSplitter(TextCursor text) {
    this.text = text;
  }

  /** Makes a bracket in the first column start a new record, even inside an unclosed one. */
  void expectRecordPerLine() {
    recordPerLine = true;
  }

  /** Skips white space, commas and byte-order marks, and returns the next character unconsumed. */
  int next() throws IOException {
    int next = text.peek();
    while (next != TextCursor.END && (next <= ' ' || next == ',' || next == '\uFEFF')) {
      text.take();
      next = text.peek();
    }
    return next;
  }

  /** Visits each member of the object that comes next. */
  public void members(Visitor visitor) throws IOException {
    expect('{');
    while (next() == '"') {
      StringBuilder name = new StringBuilder();
      value(part -> name.append(name.length() < CHUNK_CHARACTERS ? part : ""));
      expect(':');
      try {
        visitor.visit(Json.parse(name.toString()).asText());
      } catch (ApiException e) {
        throw new UnreadableTextException("Line " + text.line() + ": " + e.reason());
      }
    }
    expect('}');
  }

  /** Reads the object that comes next, and returns the JSON text of each of its members. */
  public Map<String, String> memberTexts() throws IOException {
    Map<String, String> members = new LinkedHashMap<>();
    members(name -> members.put(name, valueText()));
    return members;
  }

  /** Reads the next value, and returns its JSON text. */
  public String valueText() throws IOException {
    StringBuilder json = new StringBuilder();
    value(json::append);
    return json.toString().strip();
  }

  /** Visits each element of the array that comes next, with an empty name. */
  public void elements(Visitor visitor) throws IOException {
    expect('[');
    while (next() != ']' && next() != TextCursor.END) {
      visitor.visit("");
    }
    expect(']');
  }

  public void skip() throws IOException {
    value(unused -> {});
  }

  /**
   * Passes the text of the next value to the sink. Of a broken value it passes what there is, and
   * at least one character, so that reading always advances.
   */
  public void value(ChunkSink chunks) throws IOException {
    int first = next();
    chunk.setLength(0);
    if (first == '{' || first == '[') {
      structure(chunks);
    } else if (first == '"') {
      string(chunks);
    } else if (first != TextCursor.END) {
      do {
        copy(chunks);
      } while (text.peek() != TextCursor.END && ",]}\r\n".indexOf(text.peek()) < 0);
    }
    chunks.add(chunk.toString());
  }

  /** Skips the rest of the line, and returns the first 10 characters of what it skipped. */
  String skipLine() throws IOException {
    StringBuilder start = new StringBuilder();
    while (!atLineEnd()) {
      char next = text.take();
      if (start.length() < 10) {
        start.append(next);
      }
    }
    return start.toString();
  }

  private void structure(ChunkSink chunks) throws IOException {
    long startColumn = text.column();
    long lineOfPrevious = text.line();
    int depth = 0;
    int previous = '[';
    do {
      int next = text.peek();
      if (next == TextCursor.END) {
        return;
      }
      if (next == '{' || next == '[') {
        boolean outdented = text.line() > lineOfPrevious && text.column() <= startColumn;
        boolean fits =
            previous == '['
                || previous == ':'
                || (previous == ',' && isArray.get(Math.min(depth, MAX_TRACKED_DEPTH)));
        if (outdented && (!fits || (recordPerLine && text.column() == 0))) {
          return;
        }
        isArray.set(Math.min(++depth, MAX_TRACKED_DEPTH), next == '[');
      } else if (next == '}' || next == ']') {
        depth--;
      }
      if (next > ' ') {
        previous = next;
        lineOfPrevious = text.line();
      }
      if (next == '"') {
        string(chunks);
      } else {
        copy(chunks);
      }
    } while (depth > 0);
  }

  /**
   * Copies a string. It stops at the end of the line, because a JSON string cannot span lines, and
   * one missing quote would otherwise make the rest of the file unreadable.
   */
  private void string(ChunkSink chunks) throws IOException {
    copy(chunks);
    while (!atLineEnd()) {
      char next = copy(chunks);
      if (next == '"') {
        return;
      }
      if (next == '\\' && !atLineEnd()) {
        copy(chunks);
      }
    }
  }

  private boolean atLineEnd() throws IOException {
    int next = text.peek();
    return next == TextCursor.END || next == '\n' || next == '\r';
  }

  private char copy(ChunkSink chunks) throws IOException {
    char next = text.take();
    chunk.append(next);
    if (chunk.length() >= CHUNK_CHARACTERS && !Character.isHighSurrogate(next)) {
      chunks.add(chunk.toString());
      chunk.setLength(0);
    }
    return next;
  }

  private void expect(char wanted) throws IOException {
    int next = next();
    if (next == TextCursor.END) {
      throw new UnreadableTextException(
          "The text ends at line "
              + text.line()
              + ", before its closing "
              + wanted
              + ". Is it cut short?");
    }
    if (next != wanted) {
      throw new UnreadableTextException(
          "Line " + text.line() + ": expected " + wanted + " but found " + (char) next + ".");
    }
    text.take();
  }
}
