package io.viewstream.client.http;

import java.io.IOException;
import java.net.ConnectException;
import java.net.NoRouteToHostException;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.Socket;
import java.net.SocketException;
import java.net.URI;
import java.net.UnknownHostException;
import java.security.NoSuchAlgorithmException;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLSocket;
import org.apache.hc.client5.http.config.ConnectionConfig;
import org.apache.hc.client5.http.config.RequestConfig;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.client5.http.impl.io.ManagedHttpClientConnectionFactory;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import org.apache.hc.client5.http.impl.routing.SystemDefaultRoutePlanner;
import org.apache.hc.client5.http.io.HttpClientConnectionManager;
import org.apache.hc.client5.http.ssl.DefaultClientTlsStrategy;
import org.apache.hc.client5.http.ssl.HostnameVerificationPolicy;
import org.apache.hc.client5.http.ssl.HttpsSupport;
import org.apache.hc.core5.http.ClassicHttpRequest;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.ConnectionClosedException;
import org.apache.hc.core5.http.HttpEntity;
import org.apache.hc.core5.http.HttpHost;
import org.apache.hc.core5.http.NoHttpResponseException;
import org.apache.hc.core5.http.TruncatedChunkException;
import org.apache.hc.core5.http.config.Http1Config;
import org.apache.hc.core5.http.protocol.HttpContext;
import org.apache.hc.core5.reactor.ssl.SSLBufferMode;
import org.apache.hc.core5.util.Timeout;

/**
 * Carries requests to one server with Apache HttpClient, on a pool of kept-alive connections that
 * the whole process shares. It follows no redirects, keeps no cookies and asks for no compression.
 * Proxies and trusted certificates come from the JVM's standard system properties.
 *
 * <p>The benchmark measures this class along with the server, so ordinary requests use the
 * library's minimal client, which takes the least processor time. The JDK's own client takes
 * several times as much, and cannot limit the wait for each read of a body.
 */
final class HttpTransport {
  private static final Timeout CONNECT_TIMEOUT = Timeout.ofSeconds(10);

  /** The longest wait for the server's next byte. A query may wait for a whole index build. */
  private static final Timeout READ_TIMEOUT = Timeout.ofHours(1);

  /** An idle connection is not used after this long, since a firewall may have dropped it. */
  private static final Timeout IDLE_TIMEOUT = Timeout.ofSeconds(5);

  /**
   * A smaller body fits in the connection's buffers, so it is sent whole before any answer comes.
   */
  private static final int LARGE_BODY_BYTES = 1_000_000;

  private static final Http1Config HTTP =
      Http1Config.custom()
          .setWaitForContinueTimeout(READ_TIMEOUT)
          .setMaxLineLength(65_536)
          .setMaxHeaderCount(1000)
          .build();

  private static final HttpClientConnectionManager POOL =
      PoolingHttpClientConnectionManagerBuilder.create()
          .setMaxConnTotal(Integer.MAX_VALUE)
          .setMaxConnPerRoute(Integer.MAX_VALUE)
          .setConnectionFactory(
              ManagedHttpClientConnectionFactory.builder().http1Config(HTTP).build())
          .setDefaultConnectionConfig(
              ConnectionConfig.custom()
                  .setConnectTimeout(CONNECT_TIMEOUT)
                  .setSocketTimeout(READ_TIMEOUT)
                  .setIdleTimeout(IDLE_TIMEOUT)
                  .build())
          .setTlsSocketStrategy(HttpTransport::startTls)
          .build();

  private static final CloseableHttpClient MINIMAL_CLIENT = HttpClients.createMinimal(POOL);

  /**
   * Does what the minimal client cannot: it goes through a proxy, it waits longer than 3 seconds
   * for {@code 100 Continue}, and it reads a refusal that comes before the body is sent. It is
   * built when it is first needed.
   */
  private static final class FullClient {
    static final CloseableHttpClient INSTANCE =
        HttpClients.custom()
            .setConnectionManager(POOL)
            .setDefaultRequestConfig(
                RequestConfig.custom()
                    .setAuthenticationEnabled(false)
                    .setProtocolUpgradeEnabled(false)
                    .build())
            .setRequestExecutor(new EarlyRefusalExecutor(HTTP))
            .setRoutePlanner(new SystemDefaultRoutePlanner(ProxySelector.getDefault()))
            .disableAutomaticRetries()
            .disableRedirectHandling()
            .disableContentCompression()
            .disableConnectionState()
            .disableCookieManagement()
            .build();
  }

  private final HttpHost server;
  private final boolean proxied;

  HttpTransport(URI url) {
    server = new HttpHost(url.getScheme(), url.getHost(), url.getPort());
    proxied =
        ProxySelector.getDefault().select(url).stream()
            .anyMatch(proxy -> proxy.type() == Proxy.Type.HTTP);
  }

  /**
   * Sends the request, and returns once the answer's headers have arrived. If the connection is
   * closed before that, as when the server has just dropped an idle one, the request is sent once
   * more. A streamed body is never sent twice.
   */
  ClassicHttpResponse send(ClassicHttpRequest request) throws IOException {
    HttpEntity body = request.getEntity();
    if (body != null && !body.isRepeatable()) {
      return FullClient.INSTANCE.executeOpen(server, request, null);
    }
    boolean large = body != null && body.getContentLength() > LARGE_BODY_BYTES;
    CloseableHttpClient client = proxied || large ? FullClient.INSTANCE : MINIMAL_CLIENT;
    try {
      return client.executeOpen(server, request, null);
    } catch (ConnectException | NoRouteToHostException neverConnected) {
      throw neverConnected;
    } catch (NoHttpResponseException | SocketException closed) {
      request.removeHeaders("Content-Length"); // The library adds it, and refuses to add it twice.
      return client.executeOpen(server, request, null);
    }
  }

  /** Says in a few words why a request failed, without repeating the URL. */
  String describe(IOException failure) {
    if (failure instanceof UnknownHostException && !proxied) {
      return server.getHostName();
    }
    if (failure instanceof NoHttpResponseException) {
      return "Unexpected end of file from server";
    }
    if (failure instanceof TruncatedChunkException
        || failure instanceof ConnectionClosedException) {
      return "Premature EOF";
    }
    return String.valueOf(failure.getMessage()).replaceFirst("^Connect to .* failed: ", "");
  }

  /** The trust store is loaded here, and not at the start, so that plain HTTP never pays for it. */
  private static SSLSocket startTls(
      Socket socket, String host, int port, Object attachment, HttpContext context)
      throws IOException {
    try {
      return new DefaultClientTlsStrategy(
              SSLContext.getDefault(),
              HttpsSupport.getSystemProtocols(),
              HttpsSupport.getSystemCipherSuits(),
              SSLBufferMode.STATIC,
              HostnameVerificationPolicy.BUILTIN,
              null)
          .upgrade(socket, host, port, attachment, context);
    } catch (NoSuchAlgorithmException unusableTrustStore) {
      throw new SSLException(unusableTrustStore);
    }
  }
}
