package io.viewstream.common.url;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Utf8;
import java.net.URLEncoder;
import java.util.Collections;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Encodes and decodes the percent escapes of URLs. A bad escape or invalid UTF-8 is refused with
 * {@code bad_request}, and never replaced by another character.
 */
public final class UrlText {
  private UrlText() {}

  public static String encodeSegment(String text) {
    return URLEncoder.encode(text, UTF_8).replace("+", "%20");
  }

  /** Decodes one segment of a path. Unlike in a query string, a plus sign does not mean a space. */
  public static String decodeSegment(String encoded) {
    if (encoded.indexOf('%') < 0) {
      return encoded;
    }
    byte[] in = encoded.getBytes(UTF_8);
    ByteWriter out = new ByteWriter(in.length);
    for (int i = 0; i < in.length; i++) {
      if (in[i] != '%') {
        out.put(in[i]);
      } else if (i + 2 < in.length
          && HexFormat.isHexDigit(in[i + 1])
          && HexFormat.isHexDigit(in[i + 2])) {
        out.put(HexFormat.fromHexDigit(in[i + 1]) * 16 + HexFormat.fromHexDigit(in[i + 2]));
        i += 2;
      } else {
        throw ErrorCode.BAD_REQUEST.because(
            "The URL has a % without two hex digits after it. Write it as %25.");
      }
    }
    byte[] decoded = out.toArray();
    Utf8.require(decoded, "A part of the URL");
    return new String(decoded, UTF_8);
  }

  /**
   * Decodes one segment of a path, in which a plus sign is a space if {@code plusIsSpace}, as in
   * CouchDB.
   */
  public static String decodeSegment(String encoded, boolean plusIsSpace) {
    return decodeSegment(plusIsSpace ? encoded.replace('+', ' ') : encoded);
  }

  /**
   * Returns the parameters of a query string. One that is repeated gets the value and the position
   * of its last appearance.
   */
  public static Map<String, String> decodeQuery(@Nullable String query) {
    Map<String, String> parameters = new LinkedHashMap<>();
    for (String pair : (query == null ? "" : query.replace('+', ' ')).split("&", -1)) {
      String[] parts = pair.split("=", 2);
      String name = decodeSegment(parts[0]);
      if (!name.isEmpty()) {
        parameters.remove(name);
        parameters.put(name, parts.length == 2 ? decodeSegment(parts[1]) : "");
      }
    }
    return Collections.unmodifiableMap(parameters);
  }
}
