package io.viewstream.files.text;

import java.io.IOException;

/** Thrown when the rest of a file cannot be read. The message gives the cause and the remedy. */
public final class UnreadableTextException extends IOException {
  public UnreadableTextException(String message) {
    super(message);
  }
}
