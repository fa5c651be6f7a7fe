package io.viewstream.it.rig;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.access.AccessControl;
import io.viewstream.administration.settings.LiveSettings;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.PasswordHash;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.feeds.ChangeFeeds;
import io.viewstream.find.routes.FindRoutes;
import io.viewstream.find.routes.IndexEditRoutes;
import io.viewstream.functions.FunctionRoutes;
import io.viewstream.http.Route;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.indexer.worker.InlineUpdater;
import io.viewstream.ingest.routes.WriteRoutes;
import io.viewstream.it.support.Client;
import io.viewstream.javascript.Sandbox;
import io.viewstream.mango.index.MangoKind;
import io.viewstream.query.preview.PreviewRoute;
import io.viewstream.query.routes.ReadRoutes;
import io.viewstream.server.http.HttpServer;
import io.viewstream.server.importing.ImportRoute;
import io.viewstream.views.ViewKind;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * A second server on a rig's store. Unlike the rig's own it checks rights, because it has a server
 * administrator, whose name and password are both {@code a}.
 */
public final class GuardedServer implements AutoCloseable {
  private final MeterRegistry meters = new SimpleMeterRegistry();
  private final ChangeFeeds feeds;
  private final HttpServer server;
  private final Client anonymous;

  public GuardedServer(Namespace namespace, Sandbox sandbox) {
    Settings settings = Settings.DEFAULTS.with(PasswordHash.ITERATIONS, 1);
    Clock clock = Clock.systemUTC();

    AccessControl accessControl =
        new AccessControl(
            namespace, new LiveSettings(namespace, settings.with("admins", "a", "a")), clock);
    IndexKinds kinds =
        IndexKinds.of(
            new ViewKind(sandbox, meters), new MangoKind(namespace.environment(), meters));
    InlineUpdater inline = new InlineUpdater(namespace, kinds, settings, meters);
    feeds = new ChangeFeeds(namespace, sandbox, meters);
    List<Route> routes = new ArrayList<>(accessControl.routes());
    routes.addAll(WriteRoutes.all(namespace, sandbox, kinds, settings, clock, meters));
    routes.addAll(ReadRoutes.all(namespace, sandbox, inline::update, settings, clock));
    routes.addAll(new FindRoutes(namespace, inline::update, settings).routes());
    routes.addAll(new IndexEditRoutes(namespace, sandbox, kinds, settings, meters).routes());
    FunctionRoutes functions = new FunctionRoutes(namespace, sandbox, settings);
    routes.addAll(functions.reads(inline::update));
    routes.addAll(functions.writes(kinds, meters));
    routes.addAll(feeds.routes());
    routes.addAll(feeds.viewRoutes(inline::update, settings));
    routes.addAll(new PreviewRoute(namespace, sandbox).routes());
    routes.addAll(new ImportRoute(namespace, sandbox, kinds, settings, clock, meters).routes());
    try {
      ServerSocketChannel socket =
          ServerSocketChannel.open()
              .bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
      server = new HttpServer(socket, routes, accessControl, settings, meters);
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

  /** Saves a user whose password is {@code a}, and returns a client that signs in as that user. */
  public Client addUser(String name, String... roles) {
    admin()
        .db("_users")
        .save(
            "org.couchdb.user:" + name,
            Map.of("type", "user", "name", name, "roles", roles, "password", "a"));
    return anonymous.as(name, "a");
  }

  @Override
  public void close() {
    server.close();
    feeds.close();
  }
}
