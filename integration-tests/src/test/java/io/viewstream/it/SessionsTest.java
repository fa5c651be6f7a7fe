package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.access.AccessControl;
import io.viewstream.administration.settings.LiveSettings;
import io.viewstream.common.settings.Settings;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Route;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.server.http.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Servers on one store whose clocks differ stand for other nodes, and for later times. */
class SessionsTest {
  private final Rig rig = Rig.start();
  private final List<HttpServer> servers = new ArrayList<>();

  @AfterEach
  void close() {
    servers.forEach(HttpServer::close);
    rig.close();
  }

  private Client node(int minute, String password) throws IOException {
    Clock clock = Clock.fixed(Instant.EPOCH.plusSeconds(60L * minute), ZoneOffset.UTC);
    AccessControl accessControl =
        new AccessControl(
            rig.namespace(),
            new LiveSettings(rig.namespace(), Settings.DEFAULTS.with("admins", "ann", password)),
            clock);
    List<Route> routes = new ArrayList<>(accessControl.routes());
    routes.add(
        Route.get(
            "/_for_admins", AccessRule.SERVER_ADMIN, exchange -> exchange.answerWithoutBody(204)));
    ServerSocketChannel socket =
        ServerSocketChannel.open().bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    servers.add(
        new HttpServer(
            socket, routes, accessControl, Settings.DEFAULTS, new SimpleMeterRegistry()));
    return Client.of("http://127.0.0.1:" + socket.socket().getLocalPort());
  }

  private static String cookie(Answer answer) {
    return answer.header("Set-Cookie").orElseThrow().split(";", 2)[0];
  }

  private static JsonNode name(Client node, String cookie) {
    return node.header("Cookie", cookie).get("_session").ok().at("/userCtx/name");
  }

  @Test
  void aCookieWorksOnEveryNodeUntilItExpiresAndUseRenewsIt() throws IOException {
    String first = cookie(node(0, "a").post("_session", Map.of("name", "ann", "password", "a")));
    String renewed = cookie(node(9, "a").header("Cookie", first).get("_session"));
    Client later = node(10, "a");
    assertThat(name(later, first).isNull()).isTrue();
    assertThat(name(later, renewed).asText()).isEqualTo("ann");
    assertThat(name(node(10, "changed"), renewed).isNull()).isTrue();
  }

  @Test
  void aRouteIsGuardedByTheRuleThatItDeclares() throws IOException {
    Client client = node(0, "a");
    client.get("_for_admins").expect(401);
    client.as("ann", "a").get("_for_admins").expect(204);
  }
}
