package io.viewstream.server.node;

import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Settings;
import io.viewstream.monitoring.HostName;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.http.Tls;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.net.URI;
import java.nio.channels.ServerSocketChannel;

/**
 * The node's HTTP socket. It is bound before anything else starts, so that a busy port fails at
 * once.
 */
record HttpSocket(ServerSocketChannel socket, URI url) implements AutoCloseable {
  private static final int BACKLOG = 1024;

  static HttpSocket bind(Settings settings) {
    String host = settings.get(NodeSettings.BIND);
    int port = settings.get(NodeSettings.PORT);
    try {
      InetAddress address = InetAddress.getByName(host);

      ServerSocketChannel socket =
          ServerSocketChannel.open().setOption(StandardSocketOptions.SO_REUSEADDR, true);
      try {
        socket.bind(new InetSocketAddress(address, port), BACKLOG);
      } catch (IOException e) {
        socket.close();
        throw e;
      }
      String literal = address.getHostAddress().replaceFirst("%.*", "");
      return new HttpSocket(
          socket,
          URI.create(
              (Tls.isOn(settings) ? "https://" : "http://")
                  + (literal.contains(":") ? "[" + literal + "]" : literal)
                  + ":"
                  + socket.socket().getLocalPort()));
    } catch (IOException e) {
      throw new StartupException(
          "Cannot listen on %s port %d: %s. Choose another with --port or --bind."
              .formatted(host, port, e.getMessage()),
          e);
    }
  }

  /** Refuses to serve without an administrator, unless only this machine can connect. */
  void requireLoopback(Settings settings) {
    if (!address().isLoopbackAddress()) {
      throw new StartupException(
          "Listening on "
              + settings.get(NodeSettings.BIND)
              + " would open every database to the network. Add an administrator first:"
              + " `name = password` under [admins] in the settings file, or VIEWSTREAM_ADMINS_NAME=password.");
    }
  }

  /** Returns the node's name in {@code _membership}, which no other running node has. */
  String nodeName(Settings settings) {
    return settings.get(NodeSettings.NODE_NAME).orElseGet(this::defaultNodeName);
  }

  private String defaultNodeName() {
    boolean isUsual = address().isAnyLocalAddress() || url.getHost().equals("127.0.0.1");
    return "viewstream-"
        + url.getPort()
        + (isUsual ? "" : "-" + address().getHostAddress())
        + "@"
        + HostName.NAME;
  }

  private InetAddress address() {
    return socket.socket().getInetAddress();
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
