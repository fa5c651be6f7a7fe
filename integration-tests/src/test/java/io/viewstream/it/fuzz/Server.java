package io.viewstream.it.fuzz;

import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Db;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.CRC32;

/** A small database, so that a bookmark or a query is not only parsed but run. */
final class Server {
  static final List<String> LISTINGS = List.of("_all_docs", "_design/v/_view/v");

  /** A token's version, its two digests, and the flag that says that its content is inline. */
  private static final int HEADER_BYTES = 14;

  private static final Rig RIG = Rig.start();
  private static final Db DB = fill(RIG.client().createDb());
  private static final List<byte[]> HEADERS =
      List.of(token(0, "page_size=1"), token(1, "page_size=1&reduce=false"));

  private Server() {}

  private static Db fill(Db db) {
    db.load(Stream.of("a", "b", "c", "d").map(id -> Map.of("_id", id)).toList());
    db.get(
            db.defineView(
                "v", "function (doc) { emit([1, doc._id], 1); emit(doc._id, 2); }", "_sum"))
        .ok();
    return db;
  }

  /** Each begins with the number of its listing. */
  static List<byte[]> bookmarkContents() {
    return List.of(
        content(0, "page_size=1&limit=3&skip=1"),
            content(0, "page_size=1&startkey=%22b%22&include_docs=true"),
        content(1, "page_size=1&reduce=false&descending=true"),
            content(1, "page_size=1&group_level=1"));
  }

  static String seal(int listing, byte[] content) {
    ByteBuffer token =
        ByteBuffer.allocate(HEADER_BYTES + content.length + Integer.BYTES)
            .put(HEADERS.get(listing), 0, HEADER_BYTES)
            .put(content);
    CRC32 checksum = new CRC32();
    checksum.update(token.array(), 0, token.position());
    return Base64.getUrlEncoder()
        .withoutPadding()
        .encodeToString(token.putInt((int) checksum.getValue()).array());
  }

  /** Fails on an answer that blames the server, or breaks off. */
  static void get(String path) {
    try {
      HttpURLConnection connection =
          (HttpURLConnection) URI.create(DB.url() + "/" + path).toURL().openConnection();
      int status = connection.getResponseCode();
      try (InputStream answer =
          status < 400 ? connection.getInputStream() : connection.getErrorStream()) {
        answer.readAllBytes();
      }
      if (status >= 500 && status != 501) {
        throw new AssertionError(path + " answered " + status);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(path, e);
    }
  }

  static void stop() {
    RIG.close();
  }

  private static byte[] content(int listing, String query) {
    byte[] token = token(listing, query);
    byte[] content = Arrays.copyOfRange(token, HEADER_BYTES - 1, token.length - Integer.BYTES);
    content[0] = (byte) listing;
    return content;
  }

  private static byte[] token(int listing, String query) {
    return Base64.getUrlDecoder()
        .decode(DB.get(LISTINGS.get(listing) + "?" + query).ok().required("next").asText());
  }
}
