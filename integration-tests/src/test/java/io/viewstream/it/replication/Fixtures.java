package io.viewstream.it.replication;

import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.Digests;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Json;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.net.URI;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;

/** Data and requests that these tests share. */
final class Fixtures {
  private Fixtures() {}

  /**
   * Stores a revision as a replicator would. Each letter of {@code hashes} is one revision's hash.
   */
  static void replicate(Db db, String id, int start, String hashes, String members) {
    ObjectNode document = ((ObjectNode) json(members)).put("_id", id);
    document.set("_revisions", Json.tree(Map.of("start", start, "ids", List.of(hashes.split("")))));
    assertThat(db.post("_bulk_docs", Map.of("new_edits", false, "docs", List.of(document))).ok())
        .isEmpty();
  }

  static byte[] randomBytes(int length) {
    byte[] bytes = new byte[length];
    new Random(length).nextBytes(bytes);
    return bytes;
  }

  static String base64(byte[] bytes) {
    return Base64.getEncoder().encodeToString(bytes);
  }

  static String digest(byte[] bytes) {
    return "md5-" + base64(Digests.md5().digest(bytes));
  }

  static byte[] gzip(byte[] bytes) {
    ByteArrayOutputStream compressed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(compressed)) {
      out.write(bytes);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return compressed.toByteArray();
  }

  /** A body with the boundary {@code =b=}. */
  static byte[] multipart(JsonNode document, byte[]... parts) {
    ByteWriter body =
        new ByteWriter(1024)
            .put(("--=b=\r\nContent-Type: application/json\r\n\r\n" + document).getBytes(UTF_8));
    for (byte[] part : parts) {
      body.put("\r\n--=b=\r\n\r\n".getBytes(UTF_8)).put(part);
    }
    return body.put("\r\n--=b=--".getBytes(UTF_8)).toArray();
  }

  static Client sendingMultipart(Db db) {
    return db.header("Content-Type", "multipart/related; boundary=\"=b=\"");
  }

  /** A multipart answer with each boundary replaced by {@code B}, and line ends by {@code |}. */
  static String outline(Answer answer) {
    return answer.text().replaceAll("(--|boundary=\")[0-9a-f]{32}", "$1B").replace("\r\n", "|");
  }

  /** The bytes of all chunks that the database has, claimed or not. */
  static long blobBytes(Namespace namespace, DatabaseKeys keys) {
    KeyRange rest =
        new KeyRange(keys.upload(new UUID(0, 0)).begin(), keys.upload(new UUID(-1, -1)).end());
    long bytes = 0;
    while (true) {
      RangeRead read = new RangeRead(rest, 50, Integer.MAX_VALUE, false);
      RangeResult chunks = namespace.transactor().read(reads -> reads.range(read));
      bytes += chunks.rows().stream().mapToLong(chunk -> chunk.value().length).sum();
      if (!chunks.more()) {
        return bytes;
      }
      rest = rest.after(chunks.lastRow().key());
    }
  }

  static int openUploads(Namespace namespace) {
    return namespace
        .transactor()
        .read(reads -> reads.range(RangeRead.all(namespace.keys().uploads().range())))
        .rows()
        .size();
  }

  /** Sends a request's head on a connection of its own, for a test that goes on by hand. */
  static Socket begin(Client client, String method, String path, String... headers)
      throws IOException {
    URI uri = URI.create(client.url());
    Socket socket = new Socket(uri.getHost(), uri.getPort());
    socket.setSoTimeout(60_000);
    String head = method + " " + uri.getRawPath() + "/" + path + " HTTP/1.1\r\nHost: localhost\r\n";
    socket
        .getOutputStream()
        .write(
            (head
                    + Stream.of(headers)
                        .map(header -> header + "\r\n")
                        .collect(Collectors.joining())
                    + "\r\n")
                .getBytes(UTF_8));
    return socket;
  }

  /** Reads up to and including the text, and returns all that it read. */
  static String readThrough(Socket socket, String text) throws IOException {
    StringBuilder seen = new StringBuilder();
    while (seen.indexOf(text, Math.max(0, seen.length() - text.length())) < 0) {
      int next = socket.getInputStream().read();
      if (next < 0) {
        throw new EOFException(seen.toString());
      }
      seen.append((char) next);
    }
    return seen.toString();
  }
}
