package io.viewstream.it.rig;

import static io.viewstream.it.support.Json.json;

import com.fasterxml.jackson.databind.node.TextNode;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.access.AccessControl;
import io.viewstream.administration.routes.Administration;
import io.viewstream.administration.settings.LiveSettings;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.PasswordHash;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Route;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.monitoring.RunningRequests;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.http.HttpServer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;

/**
 * A further node on a rig's store, with settings of its own, sign-in, and the routes that change
 * the settings.
 */
public final class AdministeredServer implements AutoCloseable {
  /** Cheap hashes, and a server administrator whose name and password are both {@code a}. */
  public static final Settings WITH_ADMIN =
      Settings.DEFAULTS.with(PasswordHash.ITERATIONS, 1).with("admins", "a", "a");

  private final MeterRegistry meters = new SimpleMeterRegistry();
  private final PeriodicTask following;
  private final Administration administration;
  private final HttpServer server;
  private final Client anonymous;

  /** A node on a store that no other node reports to. */
  public AdministeredServer(Rig rig, Settings own) {
    this(rig, own, "only", false);
  }

  public AdministeredServer(Rig rig, Settings own, String name, boolean storeIsShared) {
    Namespace namespace = rig.namespace();

    LiveSettings live = new LiveSettings(namespace, own);
    NodeSettings.catalog().check().accept(live.current());
    following = live.follow();
    AccessControl access = new AccessControl(namespace, live, Clock.systemUTC());
    administration =
        new Administration(
            namespace,
            live,
            NodeSettings.catalog(),
            new Administration.ThisNode(() -> name, "1.2.3", storeIsShared, meters));
    List<Route> routes = new ArrayList<>(rig.routes());
    routes.addAll(access.routes());
    routes.addAll(administration.routes());
    var requests =
        new RunningRequests(
            namespace.environment(), live.derive(now -> now.get(RunningRequests.SLOW)), meters);
    routes.add(requests.route());
    Route.Handler empty = exchange -> exchange.answer(200, json("{}"));
    routes.add(Route.get("/_metrics", AccessRule.METRICS, empty));
    routes.add(Route.get("/", AccessRule.ANYONE, empty));
    routes.add(Route.get("/_up", AccessRule.UNCHECKED, empty));
    try {
      ServerSocketChannel socket =
          ServerSocketChannel.open()
              .bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
      server = new HttpServer(socket, routes, access, requests, own, meters);
      anonymous = Client.of("http://127.0.0.1:" + socket.socket().getLocalPort());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public MeterRegistry meters() {
    return meters;
  }

  public Client anonymous() {
    return anonymous;
  }

  public Client admin() {
    return anonymous.as("a", "a");
  }

  /** {@code name} is a section, a slash and a key. */
  public Answer set(String name, String value) {
    return admin().put(pathOf(name), TextNode.valueOf(value));
  }

  public static String pathOf(String name) {
    return "_node/_local/_config/" + name;
  }

  @Override
  public void close() {
    server.close();
    administration.close();
    following.close();
  }
}
