package io.viewstream.common.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.error.ApiException;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;

/** Assembles JSON from pieces that are JSON already, without parsing them. */
public final class JsonBuilder {
  private static final int UNICODE_ESCAPE_BYTES = 6;

  private final ByteWriter out;
  private boolean copiedLoneSurrogate;

  public JsonBuilder(int capacity) {
    out = new ByteWriter(capacity);
  }

  /** Appends punctuation and member names. Never pass users' text here. */
  public JsonBuilder literal(String ascii) {
    out.ascii(ascii);
    return this;
  }

  public JsonBuilder raw(byte[] json) {
    out.put(json);
    return this;
  }

  public JsonBuilder raw(byte[] json, int offset, int length) {
    out.put(json, offset, length);
    return this;
  }

  public JsonBuilder tree(JsonNode value) {
    return raw(Json.bytes(value));
  }

  public JsonBuilder string(String text) {
    byte[] bytes = text.getBytes(UTF_8);
    if (isPlain(bytes, 0, bytes.length)) {
      return plain(bytes, 0, bytes.length);
    }
    if (Utf8.isWellFormed(text)) {
      out.put('"').put(JsonStringEncoder.getInstance().quoteAsUTF8(text)).put('"');
      return this;
    }
    return tree(TextNode.valueOf(text));
  }

  /** Appends the members {@code error} and {@code reason}. */
  public JsonBuilder refusal(ApiException refusal) {
    literal("\"error\":").string(refusal.code().label()).literal(",\"reason\":");
    if (refusal.reasonIsJson()) {
      raw(refusal.reason().getBytes(UTF_8));
    } else {
      string(refusal.reason());
    }
    refusal.rows().ifPresent(rows -> literal(",\"rows\":").raw(rows));
    return this;
  }

  /** Appends a string from bytes for which {@link #isPlain} holds. */
  public JsonBuilder plain(byte[] utf8, int from, int to) {
    out.put('"').put(utf8, from, to - from).put('"');
    return this;
  }

  /** Appends an array of the items' {@code toString()}. */
  public JsonBuilder strings(List<?> items) {
    out.put('[');
    for (int i = 0; i < items.size(); i++) {
      literal(i == 0 ? "" : ",").string(items.get(i).toString());
    }
    out.put(']');
    return this;
  }

  public JsonBuilder number(long value) {
    return literal(Long.toString(value));
  }

  public int size() {
    return out.size();
  }

  /** Returns the text built so far. The builder must not be used afterwards. */
  public byte[] toArray() {
    return out.toArray();
  }

  /** Writes the text to a stream, and empties this builder. */
  public void drainTo(OutputStream stream) throws IOException {
    out.drainTo(stream);
  }

  /** Copies valid JSON without the white space between its tokens. */
  public JsonBuilder compact(byte[] json, int from, int to) {
    int runStart = from;
    for (int i = from; i < to; i++) {
      if (json[i] == '"') {
        for (i++; json[i] != '"'; i++) {
          if (json[i] == '\\') {
            i = skipEscape(json, i);
          }
        }
      } else if (json[i] <= ' ') {
        out.put(json, runStart, i - runStart);
        runStart = i + 1;
      }
    }
    out.put(json, runStart, to - runStart);
    return this;
  }

  /** Whether {@link #compact} has copied the escape of a surrogate that has no partner. */
  public boolean hasCopiedLoneSurrogate() {
    return copiedLoneSurrogate;
  }

  /**
   * Returns an index within the escape at {@code start}, after which the search for the closing
   * quote can safely continue. It also notes an escaped surrogate that has no partner.
   */
  private int skipEscape(byte[] json, int start) {
    char unit = roughSurrogate(json, start);
    if (Character.isHighSurrogate(unit)
        && Character.isLowSurrogate(roughSurrogate(json, start + UNICODE_ESCAPE_BYTES))) {
      return start + UNICODE_ESCAPE_BYTES + 1;
    }
    copiedLoneSurrogate |= Character.isSurrogate(unit);
    return start + 1;
  }

  /**
   * If a UTF-16 unit from D000 to DFFF is escaped at {@code start}, returns it with its low byte
   * zeroed, which is enough to tell high and low surrogates. Otherwise it returns 0.
   */
  private static char roughSurrogate(byte[] json, int start) {
    boolean inRange =
        json[start] == '\\'
            && json[start + 1] == 'u'
            && (json[start + 2] == 'd' || json[start + 2] == 'D');
    return inRange ? (char) (0xD000 | Character.digit(json[start + 3], 16) << 8) : 0;
  }

  /**
   * Whether UTF-8 text can go between quotes as it is. A question mark does not count as plain,
   * because {@code String.getBytes} writes one in place of an unpaired surrogate.
   */
  public static boolean isPlain(byte[] utf8, int from, int to) {
    for (int i = from; i < to; i++) {
      byte next = utf8[i];
      if ((next >= 0 && next < ' ') || next == '"' || next == '\\' || next == '?') {
        return false;
      }
    }
    return true;
  }
}
