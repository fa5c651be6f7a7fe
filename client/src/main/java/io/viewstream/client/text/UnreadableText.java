package io.viewstream.client.text;

import java.io.IOException;

/** A file that cannot be read on, with the cause and what settles it. */
public final class UnreadableText extends IOException {
  public UnreadableText(String message) {
    super(message);
  }
}
