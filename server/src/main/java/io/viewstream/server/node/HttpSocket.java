package io.viewstream.server.node;

import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Settings;
import io.viewstream.server.access.Administrators;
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

  static HttpSocket bind(Settings settings, Administrators administrators) {
    String host = settings.get(NodeSettings.BIND);
    int port = settings.get(NodeSettings.PORT);
    try {
      InetAddress address = InetAddress.getByName(host);
      if (!address.isLoopbackAddress() && administrators.isEmpty()) {
        throw new StartupException(
            "Listening on "
                + host
                + " would open every database to the network. Add an administrator first:"
                + " `name = password` under [admins] in the settings file, or VIEWSTREAM_ADMINS_NAME=password.");
      }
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

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
