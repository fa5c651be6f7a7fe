package io.viewstream.client.http;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import org.apache.hc.core5.http.HttpEntity;
import org.jspecify.annotations.Nullable;

/**
 * The body of an answer, read from the connection on demand. Closing it does nothing: the library
 * would read the whole rest of the body, which may be gigabytes that a failed reader does not want.
 */
final class AnswerStream extends FilterInputStream {
  /** A reader that stops at the end of the JSON leaves a line break and the last chunk's marker. */
  private static final int MAX_TRAILING_BYTES = 256;

  private final HttpTransport transport;

  AnswerStream(@Nullable HttpEntity body, HttpTransport transport) throws IOException {
    super(body == null ? InputStream.nullInputStream() : body.getContent());
    this.transport = transport;
  }

  @Override
  public int read(byte[] bytes, int offset, int length) throws IOException {
    try {
      return in.read(bytes, offset, length);
    } catch (IOException e) {
      throw new IOException(transport.describe(e), e);
    }
  }

  /** Always 0, so that a decoder takes one block at a time and never reads ahead of its caller. */
  @Override
  public int available() {
    return 0;
  }

  @Override
  public void close() {}

  /** Reads the few bytes that may be left. Reaching the end returns the connection to the pool. */
  void finish() {
    try {
      in.readNBytes(MAX_TRAILING_BYTES);
    } catch (IOException ignored) {
      // The caller has all that it wanted. Only the connection is lost.
    }
  }
}
