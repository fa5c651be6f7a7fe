package io.viewstream.replicator.remote;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.viewstream.client.http.PeerClient;
import io.viewstream.replicator.protocol.SourceRevision;
import io.viewstream.replicator.protocol.StreamedRevision;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;

/**
 * Writes a revision and its attachments as a {@code multipart/related} body, whose length CouchDB
 * needs in advance.
 */
final class MultipartUpload {
  private static final int BLOCK_BYTES = 65_536;

  private MultipartUpload() {}

  static PeerClient.Body of(StreamedRevision revision, String boundary) {
    byte[] opening =
        ("--" + boundary + "\r\nContent-Type: application/json\r\n\r\n").getBytes(US_ASCII);
    byte[] separator =
        ("\r\n--" + boundary + "\r\nContent-Disposition: attachment\r\n\r\n").getBytes(US_ASCII);
    byte[] closing = ("\r\n--" + boundary + "--").getBytes(US_ASCII);
    long parts =
        revision.sent().stream().mapToLong(stub -> separator.length + stub.storedBytes()).sum();
    return new PeerClient.Body(
        "multipart/related; boundary=\"" + boundary + "\"",
        opening.length + revision.json().length + parts + closing.length,
        out -> {
          out.write(opening);
          out.write(revision.json());
          for (SourceRevision.Stub stub : revision.sent()) {
            out.write(separator);
            try (InputStream content = revision.content().apply(stub)) {
              copyExactly(content, stub.storedBytes(), out);
            }
          }
          out.write(closing);
        });
  }

  private static void copyExactly(InputStream in, long length, OutputStream out)
      throws IOException {
    byte[] block = new byte[BLOCK_BYTES];
    long left = length;
    for (int count = in.read(block); count >= 0 && left >= 0; count = in.read(block)) {
      out.write(block, 0, (int) Math.min(count, left));
      left -= count;
    }
    if (left != 0) {
      throw new IOException("An attachment does not have the length that its source stated");
    }
  }
}
