package io.viewstream.client.files;

import io.viewstream.client.text.UnreadableTextException;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import java.io.IOException;
import java.io.Reader;
import java.util.BitSet;

/**
 * Cuts JSON text into values by quotes and brackets alone. Unlike a parser it holds no value in
 * memory, and finds the next record after a broken one. It validates nothing.
 */
public final class JsonSplitter {
  private static final int CHUNK_CHARACTERS = 65_536;
  private static final int MAX_TRACKED_DEPTH = 1000;

  /** Takes a value's text in pieces, which never part a surrogate pair. */
  @FunctionalInterface
  public interface ChunkSink {
    void add(String chunk) throws IOException;
  }

  /** Consumes the value that comes next. */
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

  JsonSplitter(TextCursor text) {
    this.text = text;
  }

  /** From now on, a bracket that begins a line begins a record. */
  void expectRecordPerLine() {
    recordPerLine = true;
  }

  /** Passes over what may stand between values, and shows the next character. */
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

  /** Hands over the next value, or what there is of a broken one: at least one character. */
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

  /** Returns how the line began. */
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

  /** No string spans lines, so a missing quote does not turn the rest of the file inside out. */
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
