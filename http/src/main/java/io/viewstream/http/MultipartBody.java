package io.viewstream.http;

import io.viewstream.common.bytes.BlockStream;
import io.viewstream.common.error.ErrorCode;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.MultiPart;
import org.eclipse.jetty.io.Content;

/**
 * Reads the parts of a multipart request body as one stream after another, without holding a whole
 * part in memory.
 */
public final class MultipartBody {
  private static final int READ_BYTES = 32_768;
  private static final int MAX_PART_HEADER_BYTES = 65_536;

  private sealed interface Token {}

  private record Bytes(ByteBuffer buffer) implements Token {}

  private record Failure(String reason) implements Token {}

  private record Begin(Map<String, String> headers) implements Token {}

  private enum Delimiter implements Token {
    PART_END,
    BODY_END
  }

  private final InputStream source;
  private final MultiPart.Parser parser;
  private final Deque<Token> tokens = new ArrayDeque<>();
  private boolean sourceEnded;
  private Map<String, String> headers = Map.of();

  public MultipartBody(String contentType, InputStream source) {
    String boundary;
    try {
      boundary = MultiPart.extractBoundary(contentType);
    } catch (IllegalArgumentException e) {
      throw ErrorCode.BAD_REQUEST.because("The Content-Type is malformed: " + e.getMessage() + ".");
    }
    if (boundary == null || boundary.isEmpty()) {
      throw ErrorCode.BAD_REQUEST.because("A multipart Content-Type needs a `boundary`.");
    }
    this.source = source;
    this.parser = new MultiPart.Parser(boundary, new Collector());
    // The number of parts needs no limit here, because each must have an entry in the document,
    // whose size is limited.
    parser.setMaxParts(Long.MAX_VALUE);
    parser.setPartHeadersMaxLength(MAX_PART_HEADER_BYTES);
  }

  /**
   * Returns the next part, or empty after the last one. Read each part to its end before asking for
   * the next.
   */
  public Optional<InputStream> nextPart() throws IOException {
    if (take() instanceof Begin begin) {
      headers = begin.headers;
      return Optional.of(new Part());
    }
    return Optional.empty();
  }

  /** Returns the {@code Content-Type} of the latest part. */
  public Optional<String> partType() {
    return Optional.ofNullable(headers.get("content-type"));
  }

  /** Returns a parameter of the latest part's {@code Content-Disposition}, such as {@code name}. */
  public Optional<String> partParameter(String name) {
    Map<String, String> parameters = new HashMap<>();
    try {
      HttpField.getValueParameters(
          headers.getOrDefault("content-disposition", "form-data"), parameters);
    } catch (IllegalArgumentException e) {
      throw ErrorCode.BAD_REQUEST.because("The Content-Disposition of a part is malformed.");
    }
    return Optional.ofNullable(parameters.get(name));
  }

  private Token take() throws IOException {
    while (tokens.isEmpty()) {
      if (sourceEnded) {
        throw ErrorCode.BAD_REQUEST.because("The multipart body ends before its last boundary.");
      }
      byte[] bytes = source.readNBytes(READ_BYTES);
      sourceEnded = bytes.length < READ_BYTES;
      parser.parse(Content.Chunk.from(ByteBuffer.wrap(bytes), sourceEnded));
    }
    if (tokens.element() instanceof Failure failure) {
      throw ErrorCode.BAD_REQUEST.because("The multipart body is malformed: " + failure.reason);
    }
    return tokens.remove();
  }

  private final class Part extends BlockStream {
    private boolean ended;

    @Override
    protected Optional<ByteBuffer> nextBlock() throws IOException {
      if (!ended && take() instanceof Bytes bytes) {
        return Optional.of(bytes.buffer);
      }
      ended = true;
      return Optional.empty();
    }
  }

  private final class Collector implements MultiPart.Parser.Listener {
    private final Map<String, String> collected = new HashMap<>();

    @Override
    public void onPartHeader(String name, String value) {
      collected.put(name.toLowerCase(Locale.ROOT), value);
    }

    @Override
    public void onPartHeaders() {
      tokens.add(new Begin(new HashMap<>(collected)));
      collected.clear();
    }

    @Override
    public void onPartContent(Content.Chunk chunk) {
      tokens.add(new Bytes(chunk.getByteBuffer().slice()));
    }

    @Override
    public void onPartEnd() {
      tokens.add(Delimiter.PART_END);
    }

    @Override
    public void onComplete() {
      tokens.add(Delimiter.BODY_END);
    }

    @Override
    public void onFailure(Throwable failure) {
      tokens.add(new Failure(String.valueOf(failure.getMessage())));
    }
  }
}
