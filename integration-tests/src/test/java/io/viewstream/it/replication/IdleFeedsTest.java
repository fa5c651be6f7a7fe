package io.viewstream.it.replication;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.feeds.ChangeFeeds;
import io.viewstream.http.Route;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.ingest.routes.WriteRoutes;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.javascript.Sandbox;
import io.viewstream.server.http.HttpServer;
import io.viewstream.store.Store;
import io.viewstream.store.TestStore;
import io.viewstream.store.Transaction;
import io.viewstream.views.ViewKind;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.channels.ServerSocketChannel;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What idle feeds cost, seen from inside the process that holds them. */
class IdleFeedsTest {
  private static final int FEEDS = 1000;
  private static final int DATABASES = 20;

  private final MeterRegistry meters = new SimpleMeterRegistry();
  private final AtomicInteger watches = new AtomicInteger();
  private final List<Socket> sockets = new ArrayList<>();

  @AfterEach
  void hangUp() throws IOException {
    for (Socket socket : sockets) {
      socket.close();
    }
  }

  @Test
  void aThousandShareOneWatchForEachLaneHoldNoThreadsAndDoNotHinderAStop() throws IOException {
    try (TestStore engine = TestStore.open();
        Sandbox sandbox = new Sandbox(Settings.DEFAULTS)) {
      Namespace namespace =
          Namespace.open(counting(engine.store()), engine.namespace(), Settings.DEFAULTS, meters);
      ServerSocketChannel listener =
          ServerSocketChannel.open()
              .bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
      List<Route> routes =
          new ArrayList<>(
              WriteRoutes.all(
                  namespace,
                  sandbox,
                  IndexKinds.of(new ViewKind(sandbox, meters)),
                  Settings.DEFAULTS,
                  Clock.systemUTC(),
                  meters));
      try (ChangeFeeds feeds = new ChangeFeeds(namespace, sandbox, meters)) {
        routes.addAll(feeds.routes());
        try (HttpServer unused =
            new HttpServer(
                listener, routes, Rig.openAccessControl(namespace), Settings.DEFAULTS, meters)) {
          follow(Client.of("http://127.0.0.1:" + listener.socket().getLocalPort()));
        }
      }
      assertThat(watches).hasValue(0);
      assertThatThrownBy(() -> Fixtures.readThrough(sockets.get(0), "last_seq"))
          .isInstanceOf(EOFException.class);
    }
  }

  private void follow(Client server) throws IOException {
    List<Db> databases = Stream.generate(server::createDb).limit(DATABASES).toList();
    int threadsBefore = Thread.getAllStackTraces().size();
    for (int n = 0; n < FEEDS; n++) {
      sockets.add(
          Fixtures.begin(
              databases.get(n % DATABASES), "GET", "_changes?feed=continuous&heartbeat=true"));
      assertThat(Fixtures.readThrough(sockets.get(n), "\r\n\r\n")).startsWith("HTTP/1.1 200");
    }
    await().until(() -> open() == FEEDS && watches.get() == Settings.DEFAULTS.get(Namespace.LANES));
    assertThat(Thread.getAllStackTraces().size() - threadsBefore).isLessThan(FEEDS / 20);

    databases.forEach(db -> db.save(db.name(), Map.of()));
    for (int n = 0; n < FEEDS; n++) {
      assertThat(Fixtures.readThrough(sockets.get(n), "}]}"))
          .contains(databases.get(n % DATABASES).name());
    }

    try (Socket leaving =
        Fixtures.begin(databases.get(0), "GET", "_changes?feed=continuous&heartbeat=10")) {
      Fixtures.readThrough(leaving, "}]}");
      assertThat(open()).isEqualTo(FEEDS + 1);
    }
    await().until(() -> open() == FEEDS);
  }

  private int open() {
    return (int) meters.get("viewstream.feeds.open").gauge().value();
  }

  private Store counting(Store store) {
    return new Store() {
      @Override
      public Transaction begin() {
        return store.begin();
      }

      @Override
      public CompletableFuture<Void> watch(byte[] key, byte[] seen) {
        CompletableFuture<Void> watch = store.watch(key, seen);
        watches.incrementAndGet();
        var unused = watch.whenComplete((fired, failure) -> watches.decrementAndGet());
        return watch;
      }

      @Override
      public void close() {}
    };
  }
}
