package io.viewstream.files;

import java.io.IOException;
import java.io.Reader;

/**
 * Reads text one character at a time, and tracks the line and column. CR, LF and CRLF each end a
 * line.
 */
final class TextCursor {
  static final int END = -1;
  private static final int BUFFER_CHARACTERS = 1 << 20;

  private final Reader reader;
  private final char[] buffer;
  private int position;
  private int limit;
  private long line = 1;
  private long column;
  private boolean afterReturn;

  TextCursor(Reader reader) {
    this(reader, BUFFER_CHARACTERS);
  }

  TextCursor(Reader reader, int bufferCharacters) {
    this.reader = reader;
    this.buffer = new char[bufferCharacters];
  }

  /**
   * Returns as much of the start of the text as fits the buffer, without consuming it. Call this
   * before the first {@link #take}.
   */
  String head() throws IOException {
    int count = 0;
    while (count >= 0 && limit < buffer.length) {
      count = reader.read(buffer, limit, buffer.length - limit);
      limit += Math.max(count, 0);
    }
    return new String(buffer, 0, limit);
  }

  boolean headIsAll() {
    return limit < buffer.length;
  }

  int peek() throws IOException {
    if (position == limit) {
      position = 0;
      limit = Math.max(reader.read(buffer), 0);
    }
    return position == limit ? END : buffer[position];
  }

  /** Consumes the next character. Call it only after {@link #peek} has returned one. */
  char take() {
    char next = buffer[position++];
    if (next == '\r' || next == '\n') {
      line += next == '\n' && afterReturn ? 0 : 1;
      column = 0;
    } else {
      column++;
    }
    afterReturn = next == '\r';
    return next;
  }

  long line() {
    return line;
  }

  long column() {
    return column;
  }
}
