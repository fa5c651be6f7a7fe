package io.viewstream.client.transfer;

import io.viewstream.files.DuplicateCounter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.regex.Pattern;

/** Makes ids from the hashes of records. Equal records get {@code -2}, {@code -3} and so on. */
final class HashIds {
  static final Pattern FORM = Pattern.compile("[0-9a-f]{32}(-\\d+)?");

  private final DuplicateCounter duplicates = new DuplicateCounter();

  /** Returns the id of the next record with this hash. */
  String next(byte[] hash) throws IOException {
    int occurrence = duplicates.count(ByteBuffer.wrap(hash).getLong());
    return HexFormat.of().formatHex(hash, 0, 16) + (occurrence == 1 ? "" : "-" + occurrence);
  }
}
