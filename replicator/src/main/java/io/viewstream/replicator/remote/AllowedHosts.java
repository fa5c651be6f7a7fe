package io.viewstream.replicator.remote;

import io.viewstream.client.http.PeerClient;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Setting;
import io.viewstream.ingest.replication.EndpointAddress;
import io.viewstream.ingest.replication.ReplicationRequest;
import java.net.URI;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/**
 * The hosts to which replications may send requests. A host is compared as the URL names it,
 * without resolving it.
 */
public record AllowedHosts(List<String> patterns) {
  public static final AllowedHosts ANY = new AllowedHosts(List.of("*"));

  public static final Setting<AllowedHosts> SETTING =
      new Setting<>(
          "replicator",
          "allowed_hosts",
          "*",
          "HOST, *.DOMAIN or *, each with an optional :PORT, with commas; or none",
          "The hosts that replications and their redirects may reach.",
          AllowedHosts::parse);

  private static AllowedHosts parse(String text) {
    List<String> patterns =
        Stream.of(text.toLowerCase(Locale.ROOT).split(",", -1)).map(String::strip).toList();
    if (!patterns.stream()
        .allMatch(
            pattern ->
                pattern.matches("(\\*|(\\*\\.)?[a-z0-9.-]+|\\[[0-9a-f:.]+])(:[0-9]{1,5})?"))) {
      throw new IllegalArgumentException(text);
    }
    return new AllowedHosts(patterns.equals(List.of("none")) ? List.of() : patterns);
  }

  /** Throws {@code forbidden} unless the URL's host and port are allowed. */
  public void require(URI url) {
    String host = url.getHost().toLowerCase(Locale.ROOT);
    String withPort = host + ":" + PeerClient.portOf(url);
    if (patterns.stream()
        .noneMatch(pattern -> matches(pattern, host) || matches(pattern, withPort))) {
      throw ErrorCode.FORBIDDEN.because(
          "The host " + withPort + " is not among " + SETTING.name() + ".");
    }
  }

  /** Checks those of a request's endpoints that are remote. */
  public void require(ReplicationRequest request) {
    for (EndpointAddress end : List.of(request.source(), request.target())) {
      if (end instanceof EndpointAddress.Remote remote) {
        require(remote.url());
      }
    }
  }

  private static boolean matches(String pattern, String text) {
    return pattern.startsWith("*") ? text.endsWith(pattern.substring(1)) : text.equals(pattern);
  }
}
