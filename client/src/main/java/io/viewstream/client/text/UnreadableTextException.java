package io.viewstream.client.text;

import java.io.IOException;

/** A file that cannot be read on, with the cause and what settles it. */
public final class UnreadableTextException extends IOException {
  public UnreadableTextException(String message) {
    super(message);
  }
}
