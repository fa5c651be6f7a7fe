package io.viewstream.http;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.bytes.BlockStream;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Utf8;
import io.viewstream.common.settings.Setting;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/**
 * Reads a JSON body into memory as UTF-8. The client may send UTF-8 or UTF-16, with or without a
 * byte order mark.
 */
final class JsonBody {
  private static final int FIRST_BLOCK_BYTES = 4096;
  private static final int BLOCK_BYTES = 65_536;

  /**
   * A request holds two copies of its data throughout: the body, and the documents parsed from it.
   */
  private static final int COPIES = 2;

  /**
   * The part of a body that fits one transaction, about 8.5 MB, is copied three more times on its
   * way into the store.
   */
  private static final int COPIES_IN_TRANSACTION = 3;

  private static final int TRANSACTION_BYTES = 8_500_000;
  private static final byte[] UTF_8_MARK = {(byte) 0xEF, (byte) 0xBB, (byte) 0xBF};

  private JsonBody() {}

  /**
   * Reads a whole body. Memory is reserved as the bytes arrive, so a client cannot tie it up by
   * declaring a length that it never sends.
   */
  static byte[] read(InputStream in, int maxBytes, Setting<Integer> limit) throws IOException {
    List<byte[]> blocks = new ArrayList<>();
    int size = 0;
    boolean more = true;
    while (more) {
      byte[] block = new byte[blocks.isEmpty() ? FIRST_BLOCK_BYTES : BLOCK_BYTES];
      int count = in.readNBytes(block, 0, Math.min(block.length, maxBytes - size + 1));
      size += count;
      if (size > maxBytes) {
        throw HttpLimits.tooLarge(maxBytes, limit);
      }
      RequestBudget.reserve(
          (long) count * (size < TRANSACTION_BYTES ? COPIES + COPIES_IN_TRANSACTION : COPIES));
      blocks.add(block);
      more = count == block.length;
    }
    ByteBuffer body = ByteBuffer.allocate(size);
    blocks.forEach(block -> body.put(block, 0, Math.min(block.length, body.remaining())));
    blocks.clear();
    return toUtf8(body.array());
  }

  /**
   * Converts a body to UTF-8 without a byte order mark. JSON begins with an ASCII character, so a
   * zero in one of the first two bytes identifies UTF-16 even if it has no mark.
   */
  static byte[] toUtf8(byte[] body) {
    if (body.length >= 2) {
      int start = (body[0] & 0xFF) << 8 | (body[1] & 0xFF);
      if (start == 0xFEFF || start == 0xFFFE) {
        return transcode(body, 2, start == 0xFEFF ? UTF_16BE : UTF_16LE);
      }
      if ((body[0] == 0) != (body[1] == 0)) {
        return transcode(body, 0, body[0] == 0 ? UTF_16BE : UTF_16LE);
      }
    }
    Utf8.require(body, "The request body");
    int mark = UTF_8_MARK.length;
    return body.length >= mark && Arrays.equals(body, 0, mark, UTF_8_MARK, 0, mark)
        ? Arrays.copyOfRange(body, mark, body.length)
        : body;
  }

  private static byte[] transcode(byte[] body, int from, Charset charset) {
    ByteBuffer in = ByteBuffer.wrap(body).position(from);
    CharsetDecoder decoder = charset.newDecoder();
    CharBuffer block = CharBuffer.allocate(FIRST_BLOCK_BYTES);
    ByteWriter out = new ByteWriter(body.length / 2);
    CoderResult result;
    do {
      result = decoder.decode(in, block.clear(), true);
      byte[] utf8 = block.flip().toString().getBytes(UTF_8);
      RequestBudget.reserve(2L * Math.max(0, utf8.length - block.length()));
      out.put(utf8);
    } while (result.isOverflow());
    if (result.isError()) {
      throw ErrorCode.BAD_REQUEST.because(
          "The request body has invalid UTF-16 at byte offset " + in.position() + ".");
    }
    return out.toArray();
  }

  /** Refuses a stream once it has passed {@code max_request_bytes}. */
  static InputStream bounded(InputStream in, int maxBytes) {
    return new BlockStream() {
      private long size;

      @Override
      protected Optional<ByteBuffer> nextBlock() throws IOException {
        byte[] block = in.readNBytes(FIRST_BLOCK_BYTES);
        size += block.length;
        if (size > maxBytes) {
          throw HttpLimits.tooLarge(maxBytes, HttpLimits.MAX_REQUEST_BYTES);
        }
        return block.length == 0 ? Optional.empty() : Optional.of(ByteBuffer.wrap(block));
      }
    };
  }
}
