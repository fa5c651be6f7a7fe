package io.viewstream.http;

import io.viewstream.store.Speculation;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.OutputStream;

/** An answer's body, of which nothing is written until the request's assumptions are confirmed. */
final class ConfirmedStream extends FilterOutputStream {
  ConfirmedStream(OutputStream out) {
    super(out);
  }

  @Override
  public void write(int oneByte) throws IOException {
    Speculation.confirm();
    out.write(oneByte);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    Speculation.confirm();
    out.write(bytes, offset, length);
  }

  @Override
  public void flush() throws IOException {
    Speculation.confirm();
    out.flush();
  }
}
