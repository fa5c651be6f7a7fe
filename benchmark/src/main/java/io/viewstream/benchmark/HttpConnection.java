package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.ProxySelector;
import java.net.Socket;
import java.net.URI;
import java.time.Duration;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.SSLSocketFactory;

/**
 * One kept-alive HTTP/1.1 connection, for one thread at a time. The benchmark may share its
 * processors with the server, so this class does as little as it can: a request is prepared before
 * the timing starts and sent with one write, and only three headers of an answer are looked at.
 */
final class HttpConnection implements AutoCloseable {
  /** The size of the buffer, which is also the longest line that an answer's head may have. */
  private static final int BUFFER_BYTES = 1 << 16;

  private static final int MAX_QUOTED_CHARACTERS = 300;

  /** A server may close a connection that has been idle for a few seconds, so a new one is made. */
  private static final Duration MAX_IDLE = Duration.ofSeconds(4);

  private final TargetServer target;
  private final byte[] buffer = new byte[BUFFER_BYTES];
  private final ByteArrayOutputStream body = new ByteArrayOutputStream();
  private Socket socket = new Socket();
  private long lastUsed;
  private int position;
  private int limit;
  private byte[] request = new byte[0];

  /** It connects when it sends its first request. */
  HttpConnection(TargetServer target) {
    this.target = target;
  }

  /** Returns a connection that is already made, so that making it is not timed. */
  static HttpConnection open(TargetServer target) {
    HttpConnection connection = new HttpConnection(target);
    connection.connect();
    return connection;
  }

  /** The socket has no time limit, because with one Java makes three system calls for each read. */
  private void connect() {
    close();
    URI url = URI.create(target.name());
    boolean tls = url.getScheme().equals("https");
    int port = url.getPort() >= 0 ? url.getPort() : tls ? 443 : 80;
    try {
      socket = new Socket(ProxySelector.getDefault().select(url).get(0));
      socket.connect(new InetSocketAddress(url.getHost(), port));
      socket.setTcpNoDelay(true);
      if (tls) {
        SSLSocket secure =
            (SSLSocket)
                ((SSLSocketFactory) SSLSocketFactory.getDefault())
                    .createSocket(socket, url.getHost(), port, /* autoClose= */ true);
        SSLParameters parameters = secure.getSSLParameters();
        parameters.setEndpointIdentificationAlgorithm("HTTPS");
        secure.setSSLParameters(parameters);
        socket = secure;
      }
    } catch (IOException e) {
      throw new BenchmarkFailure("Connecting to " + target.name() + " failed", e);
    }
    position = 0;
    limit = 0;
    lastUsed = System.nanoTime();
  }

  /** Sends a request that {@link TargetServer#request} made, and returns the answer's body. */
  byte[] exchange(byte[] request) {
    send(request);
    return receive();
  }

  void send(byte[] request) {
    this.request = request;
    if (!socket.isConnected()
        || socket.isClosed()
        || System.nanoTime() - lastUsed > MAX_IDLE.toNanos()) {
      connect();
    }
    try {
      socket.getOutputStream().write(request);
    } catch (IOException e) {
      throw new BenchmarkFailure(label() + " failed", e);
    }
  }

  byte[] receive() {
    body.reset();
    receive(body);
    return body.toByteArray();
  }

  /**
   * Copies the next answer's body to a stream, and returns its length. It fails unless the answer
   * is a success.
   */
  long receive(OutputStream out) {
    try {
      String status = line();
      boolean success = status.startsWith("HTTP/1.1 2");
      long length = -1;
      boolean chunked = false;
      boolean last = false;
      for (String header = line(); !header.isEmpty(); header = line()) {
        if (isNamed(header, "content-length:")) {
          length = Long.parseLong(header.substring(header.indexOf(':') + 1).strip());
        }
        chunked |= isNamed(header, "transfer-encoding:");
        last |= header.equalsIgnoreCase("connection: close");
      }
      if (chunked) {
        length = copyChunks(success ? out : body);
      } else if (length >= 0) {
        copy(length, success ? out : body);
      } else {
        throw new IOException("the answer \"" + status + "\" does not say how long it is");
      }
      if (!success) {
        String error = status + ": " + body.toString(UTF_8);
        throw new BenchmarkFailure(
            label()
                + " answered "
                + error.substring(0, Math.min(error.length(), MAX_QUOTED_CHARACTERS)));
      }
      if (last) {
        close();
      }
      lastUsed = System.nanoTime();
      return length;
    } catch (IOException | NumberFormatException e) {
      throw new BenchmarkFailure(label() + " failed", e);
    }
  }

  private static boolean isNamed(String header, String name) {
    return header.regionMatches(true, 0, name, 0, name.length());
  }

  private long copyChunks(OutputStream out) throws IOException {
    long length = 0;
    for (long size = Long.parseLong(line(), 16); size > 0; size = Long.parseLong(line(), 16)) {
      copy(size, out);
      length += size;
      line();
    }
    while (!line().isEmpty()) {
      // Trailers are skipped.
    }
    return length;
  }

  private void copy(long length, OutputStream out) throws IOException {
    for (long left = length; left > 0; ) {
      if (position == limit) {
        fill();
      }
      int count = (int) Math.min(left, limit - position);
      out.write(buffer, position, count);
      position += count;
      left -= count;
    }
  }

  /** Returns the next line without its CR and LF. */
  private String line() throws IOException {
    for (int length = 0; ; length++) {
      if (position + length == limit) {
        fill();
      }
      if (buffer[position + length] == '\n') {
        String line = new String(buffer, position, Math.max(0, length - 1), ISO_8859_1);
        position += length + 1;
        return line;
      }
    }
  }

  /** Moves the unread bytes to the start of the buffer, and reads at least one more. */
  private void fill() throws IOException {
    System.arraycopy(buffer, position, buffer, 0, limit - position);
    limit -= position;
    position = 0;
    if (limit == buffer.length) {
      throw new IOException("the answer has a line of over " + BUFFER_BYTES + " bytes");
    }
    int count = socket.getInputStream().read(buffer, limit, buffer.length - limit);
    if (count < 0) {
      throw new EOFException("the server closed the connection");
    }
    limit += count;
  }

  /** Names the request by its method and path. Its other lines may hold credentials. */
  private String label() {
    String text = new String(request, ISO_8859_1);
    return text.substring(0, text.indexOf(" HTTP/1.1")) + " on " + target.name();
  }

  @Override
  public void close() {
    try {
      socket.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
