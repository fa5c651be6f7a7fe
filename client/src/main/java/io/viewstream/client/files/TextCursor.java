package io.viewstream.client.files;

import java.io.IOException;
import java.io.Reader;

/** Text one character at a time, with its line and column. CR, LF and CRLF each end a line. */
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

  /** The beginning of the text, up to a buffer's length. Call it before taking anything. */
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

  /** Call it only after {@link #peek} has shown a character. */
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
