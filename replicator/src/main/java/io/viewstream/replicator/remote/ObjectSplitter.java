package io.viewstream.replicator.remote;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.bytes.ByteWriter;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;

/**
 * Cuts the objects at one depth out of a stream of JSON. It looks only at brackets and quotes, so
 * one document that the parser would refuse does not hide those that follow it.
 */
final class ObjectSplitter {
  private static final int BLOCK_BYTES = 65_536;

  /**
   * Of an object that is too large, this much is kept. It is enough for a document's id and
   * revision.
   */
  private static final int KEPT_BYTES = 32_768;

  /** Gets one object, or only its beginning if it is not {@code whole}. */
  @FunctionalInterface
  interface Receiver {
    void accept(byte[] json, boolean whole);
  }

  private final int wantedDepth;
  private final int maxBytes;
  private final Receiver receiver;
  private ByteWriter object = new ByteWriter(0);
  private boolean whole = true;
  private int depth;
  private boolean inString;
  private boolean escaped;

  /** The outermost value has the depth 1. */
  ObjectSplitter(int wantedDepth, int maxBytes, Receiver receiver) {
    this.wantedDepth = wantedDepth;
    this.maxBytes = maxBytes;
    this.receiver = receiver;
  }

  void read(InputStream in) throws IOException {
    byte[] block = new byte[BLOCK_BYTES];
    for (int count = in.read(block); count >= 0; count = in.read(block)) {
      scan(block, count);
    }
    if (depth != 0) {
      throw new EOFException("The JSON ends early");
    }
  }

  private void scan(byte[] block, int count) {
    int start = 0;
    for (int i = 0; i < count; i++) {
      byte next = block[i];
      if (inString) {
        inString = escaped || next != '"';
        escaped = !escaped && next == '\\';
      } else if (next == '"') {
        inString = true;
      } else if ((next == '{' || next == '[') && ++depth == wantedDepth) {
        start = i;
      } else if ((next == '}' || next == ']') && depth-- == wantedDepth) {
        append(block, start, i + 1);
        byte[] json = object.toArray();
        object = new ByteWriter(0);
        receiver.accept(json, whole);
        whole = true;
      }
    }
    if (depth >= wantedDepth) {
      append(block, start, count);
    }
  }

  private void append(byte[] block, int from, int to) {
    if (whole) {
      // The buffer doubles as it grows, and is copied once more when it is complete.
      RequestBudget.reserveTemporary(4L * (object.size() + to - from));
      whole = object.put(block, from, to - from).size() <= maxBytes;
      if (!whole) {
        object = new ByteWriter(0).put(object.toArray(), 0, Math.min(maxBytes, KEPT_BYTES));
      }
    }
  }
}
