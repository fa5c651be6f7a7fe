package io.viewstream.files;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import java.io.IOException;
import java.io.OutputStream;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * The range of bytes that one JSON value takes in a spooled record. The methods throw {@code
 * bad_request} for invalid JSON.
 */
record SpooledValue(Spool spool, long from, long to) {
  /**
   * Validates this object and returns where its members are, without loading them. If two members
   * have the same name, the last one counts.
   */
  Map<String, SpooledValue> members() {
    return Json.read(
        spool.open(from, to),
        parser -> {
          if (parser.currentToken() != JsonToken.START_OBJECT) {
            throw ErrorCode.BAD_REQUEST.because("Expected a JSON object, in braces.");
          }
          Map<String, SpooledValue> members = new LinkedHashMap<>();
          String name = parser.nextFieldName();
          while (name != null) {
            parser.nextToken();
            long start = offset(parser);
            parser.skipChildren();
            String following = parser.nextFieldName();
            long end = offset(parser);
            while (spool.byteAt(end - 1) == ',' || spool.byteAt(end - 1) <= ' ') {
              end--;
            }
            members.put(name, new SpooledValue(spool, start, end));
            name = following;
          }
          return members;
        });
  }

  long length() {
    return to - from;
  }

  boolean isObject() throws IOException {
    return spool.byteAt(from) == '{';
  }

  /** The value as it was written, without white space. */
  byte[] load() throws IOException {
    byte[] json = spool.open(from, to).readNBytes((int) length());
    return json[0] == '{' || json[0] == '['
        ? new JsonBuilder(json.length).compact(json, 0, json.length).toArray()
        : json;
  }

  /** Decodes a Base 64 string, and returns the number of its bytes. */
  long decodeTo(OutputStream out) {
    long[] count = {0};
    OutputStream counting =
        new OutputStream() {
          @Override
          public void write(int one) throws IOException {
            write(new byte[] {(byte) one}, 0, 1);
          }

          @Override
          public void write(byte[] bytes, int offset, int length) throws IOException {
            count[0] += length;
            out.write(bytes, offset, length);
          }
        };
    try {
      Json.read(spool.open(from, to), parser -> parser.readBinaryValue(counting));
    } catch (ApiException | IllegalArgumentException e) {
      throw ErrorCode.BAD_REQUEST.because("The `data` of an attachment must be Base 64.");
    }
    return count[0];
  }

  private long offset(JsonParser parser) {
    return from + parser.currentTokenLocation().getByteOffset();
  }
}
