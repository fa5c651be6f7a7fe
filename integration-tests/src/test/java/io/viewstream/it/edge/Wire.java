package io.viewstream.it.edge;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Json;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.URI;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A connection for requests that no HTTP client would make. */
final class Wire implements AutoCloseable {
  record Reply(int status, String head, String body) {
    JsonNode json() {
      return Json.parse(body).orElseThrow(() -> new AssertionError("Not JSON: " + head + body));
    }
  }

  private final Socket socket = new Socket();

  Wire(Client server) throws IOException {
    socket.setReceiveBufferSize(4096);
    socket.setSoTimeout(60_000);
    socket.connect(
        new InetSocketAddress(
            InetAddress.getLoopbackAddress(), URI.create(server.url()).getPort()));
  }

  /** Each bar ends a line. */
  Wire send(String text) throws IOException {
    return send(text.replace("|", "\r\n").getBytes(ISO_8859_1));
  }

  Wire send(byte[] bytes) throws IOException {
    socket.getOutputStream().write(bytes);
    return this;
  }

  boolean hasReply() throws IOException {
    return socket.getInputStream().available() > 0;
  }

  /** Reads a body only if its length is given. */
  Reply reply() throws IOException {
    StringBuilder head = new StringBuilder();
    while (head.indexOf("\r\n\r\n") < 0) {
      int next = socket.getInputStream().read();
      if (next < 0) {
        throw new EOFException("The answer ends after: " + head);
      }
      head.append((char) next);
    }
    Matcher length = Pattern.compile("Content-Length: (\\d+)").matcher(head);
    byte[] body =
        socket.getInputStream().readNBytes(length.find() ? Integer.parseInt(length.group(1)) : 0);
    return new Reply(
        Integer.parseInt(head.substring(9, 12)), head.toString(), new String(body, UTF_8));
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
