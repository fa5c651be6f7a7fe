package io.viewstream.server.importing;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.bytes.BlockStream;
import io.viewstream.common.bytes.Gzip;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Setting;
import io.viewstream.files.text.UnreadableTextException;
import io.viewstream.http.Exchange;
import io.viewstream.http.HttpLimits;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Optional;

/**
 * Reads a request's body as a file, unzipping it if needed, under the size limits of a JSON body.
 */
final class UploadedFile {
  private static final int BLOCK_BYTES = 16_384;

  /**
   * The most data that an import holds at once: two batches, or one large document. It exists in
   * about {@link #COPIES} forms.
   */
  private static final long HELD_BYTES = 8_500_000;

  private static final int COPIES = 5;

  private UploadedFile() {}

  static InputStream open(Exchange exchange, HttpLimits limits) throws IOException {
    long declared = exchange.requestBody().contentLength().orElse(limits.requestBytes());
    if (declared > limits.requestBytes()) {
      throw ErrorCode.TOO_LARGE.because(
          tooLarge(limits.requestBytes(), HttpLimits.MAX_REQUEST_BYTES));
    }
    InputStream file =
        bounded(
            exchange.requestBody().encodedStream(),
            limits.requestBytes(),
            HttpLimits.MAX_REQUEST_BYTES);
    boolean gzipped = isGzipped(file);
    if (gzipped) {
      file =
          bounded(Gzip.decode(file), limits.decompressedBytes(), HttpLimits.MAX_DECOMPRESSED_BYTES);
      // The file readers would unzip it a second time, with no limit on the size.
      if (isGzipped(file)) {
        throw ErrorCode.BAD_REQUEST.because("The file is gzipped twice. Unpack it once.");
      }
    }
    RequestBudget.reserve(
        COPIES * Math.min(HELD_BYTES, gzipped ? limits.decompressedBytes() : declared));
    return file;
  }

  /**
   * Reads and drops the rest of the body. A browser does not read the answer until it has sent the
   * whole file, even if the import has stopped early.
   */
  static void discardRest(Exchange exchange, HttpLimits limits) throws IOException {
    InputStream rest = exchange.requestBody().encodedStream();
    byte[] scratch = new byte[BLOCK_BYTES];
    long discarded = 0;
    for (int count = 0;
        count >= 0 && discarded <= limits.requestBytes();
        count = rest.read(scratch)) {
      discarded += count;
    }
  }

  private static boolean isGzipped(InputStream file) throws IOException {
    file.mark(2);
    boolean found = file.read() == 0x1F && file.read() == 0x8B;
    file.reset();
    return found;
  }

  private static String tooLarge(int maxBytes, Setting<Integer> limit) {
    return "The file is over the limit of %d bytes, %s. `viewstream import` loads files of any size."
        .formatted(maxBytes, limit.name());
  }

  /**
   * Limits a stream's size. It fails only when a byte past the limit is read, so the records before
   * that are imported.
   */
  private static InputStream bounded(InputStream in, int maxBytes, Setting<Integer> limit) {
    return new BufferedInputStream(
        new BlockStream() {
          private long size;

          @Override
          protected Optional<ByteBuffer> nextBlock() throws IOException {
            byte[] block = in.readNBytes((int) Math.max(1, Math.min(BLOCK_BYTES, maxBytes - size)));
            size += block.length;
            if (size > maxBytes) {
              throw new UnreadableTextException(tooLarge(maxBytes, limit));
            }
            return block.length == 0 ? Optional.empty() : Optional.of(ByteBuffer.wrap(block));
          }
        });
  }
}
