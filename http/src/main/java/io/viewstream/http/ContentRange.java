package io.viewstream.http;

import java.util.List;
import org.eclipse.jetty.http.ByteRange;

/** The bytes from {@code first} through {@code last} of a body that has {@code total} bytes. */
public record ContentRange(long first, long last, long total) {
  /**
   * Returns the ranges that a {@code Range} header selects. The list is empty if the header is
   * malformed or selects no byte.
   */
  public static List<ContentRange> parse(String header, long total) {
    return ByteRange.parse(List.of(header), total).stream()
        .map(range -> new ContentRange(range.first(), range.last(), total))
        .toList();
  }

  /** Returns the {@code Content-Range} header for a request that selects no byte. */
  public static String unsatisfiableHeader(long total) {
    return ByteRange.toNonSatisfiableHeaderValue(total);
  }

  public long length() {
    return last - first + 1;
  }

  /** Returns the {@code Content-Range} header of the answer or part that carries these bytes. */
  public String header() {
    return new ByteRange(first, last).toHeaderValue(total);
  }
}
