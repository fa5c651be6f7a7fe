package io.viewstream.it;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import com.apple.foundationdb.tuple.Tuple;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.access.AccessControl;
import io.viewstream.administration.settings.LiveSettings;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.EndedSessions;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Route;
import io.viewstream.indexer.cleanup.BuildFinisher;
import io.viewstream.indexer.cleanup.Cleaner;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.server.http.HttpServer;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Speculation;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.security.GeneralSecurityException;
import java.time.Clock;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.LongStream;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Two nodes share a store and a clock that the test moves. A session lasts ten minutes. */
class SignOutTest {
  private final Rig rig = new Rig(Settings.DEFAULTS, 0, 0);
  private final List<HttpServer> servers = new ArrayList<>();
  private volatile Instant now = Instant.EPOCH;
  private final Clock clock = ((InstantSource) () -> now).withZone(ZoneOffset.UTC);
  private volatile Runnable duringSlowRequest = () -> {};
  private Client first;
  private Client second;

  @BeforeEach
  void start() throws IOException {
    first = node(rig.namespace());
    second = node(rig.namespace());
  }

  @AfterEach
  void close() {
    servers.forEach(HttpServer::close);
    rig.close();
  }

  @Test
  void aRenewedCookieThatArrivesAfterSigningOutIsWorthless() {
    String cookie = signIn(first, "ann");
    setMinute(2);
    String renewed = cookieOf(with(second, cookie).get("_session")).orElseThrow();
    signOut(cookie);
    assertThat(nameOf(renewed)).isNull();
    setMinute(11);
    assertThat(nameOf(renewed)).isNull();
  }

  @Test
  void aRequestThatOutlastsItsSessionDoesNotReplaceTheNextCookie() {
    String cookie = signIn(first, "ann");
    setMinute(2);
    assertThat(cookieOf(slowRequest(cookie, () -> {}))).isPresent();
    assertThat(cookieOf(slowRequest(cookie, () -> signOut(cookie)))).isEmpty();
  }

  /** Once the browser has dropped its cookie, signing out cannot say which session it means. */
  @Test
  void aRequestThatOutlastsItsCookieDoesNotRenewIt() {
    String cookie = signIn(first, "ann");
    setMinute(9);
    assertThat(cookieOf(slowRequest(cookie, () -> setMinute(10)))).isEmpty();
  }

  @Test
  void aStreamedAnswerRenewsNoCookieOfASessionThatHasEnded() {
    String cookie = signIn(first, "ann");
    with(first, cookie).get("_streamed").expect(200);
    signOut(cookie);
    setMinute(2);

    assertThat(cookieOf(with(first, cookie).get("_streamed").expect(401))).isEmpty();
  }

  @Test
  void anErrorRenewsACookieToo() {
    String cookie = signIn(first, "ann");
    setMinute(2);
    assertThat(cookieOf(with(first, cookie).get("_session", "basic", "maybe").expect(400)))
        .isPresent();
  }

  @Test
  void otherBrowsersAndTheNextSignInAreNotAffected() {
    String here = signIn(first, "ann");
    String elsewhere = signIn(first, "ann");
    signOut(here);
    String again = signIn(with(first, here), "ann");
    assertThat(nameOf(here)).isNull();
    assertThat(nameOf(elsewhere)).isEqualTo("ann");
    assertThat(nameOf(again)).isEqualTo("ann");
  }

  @Test
  void signingInAgainContinuesTheSessionAndAsAnotherUserEndsIt() {
    String earlier = signIn(first, "ann");
    String later = signIn(with(first, earlier), "ann");
    assertThat(nameOf(earlier)).isEqualTo("ann");
    assertThat(nameOf(signIn(with(first, later), "bo"))).isEqualTo("bo");
    assertThat(nameOf(earlier)).isNull();
  }

  @Test
  void anEndedSessionsCookieCannotBeMadeToNameAnotherSession() {
    String cookie = signIn(first, "ann");
    signOut(cookie);
    byte[] bytes = Base64.getUrlDecoder().decode(cookie);
    byte[] withoutId = Arrays.copyOf(bytes, bytes.length - Long.BYTES);
    assertThat(nameOf(encode(withoutId))).isNull();
    assertThat(nameOf(encode(Arrays.copyOf(withoutId, bytes.length)))).isNull();
  }

  @Test
  void theFirstReleaseAndThisOneReadEachOthersCookies()
      throws GeneralSecurityException, IOException {
    Client duringUpgrade = nodeAtFirstLevel();
    byte[] issued = Base64.getUrlDecoder().decode(signIn(duringUpgrade, "ann"));
    byte[] old = cookieOfTheFirstRelease("ann", "a");
    assertThat(issued).as("the first release ignores what follows its own members").startsWith(old);
    assertThat(nameOf(encode(issued))).isEqualTo("ann");
    String cookie = encode(old);
    setMinute(2);
    String renewed = cookieOf(with(second, cookie).get("_session")).orElseThrow();
    assertThat(nameOf(renewed)).isEqualTo("ann");
    signOut(cookie);
    assertThat(nameOf(renewed)).isNull();
  }

  @Test
  void onlyAValidCookieLeavesARecordAndTheCleanUpRemovesIt() {
    signOut("A".repeat(64));
    assertThat(records()).isZero();
    signOut(signIn(first, "ann"));
    setMinute(1);
    signOut(signIn(first, "bo"));
    assertThat(recordsAfterCleanUpAt(20)).isEqualTo(2);
    assertThat(recordsAfterCleanUpAt(21)).isEqualTo(1);
    assertThat(recordsAfterCleanUpAt(22)).isZero();
  }

  @Test
  void aUsersOldestEndedSessionGivesWay() {
    EndedSessions ended = new EndedSessions(rig.namespace());
    List<Long> ids = LongStream.rangeClosed(0, EndedSessions.MAX_PER_USER).boxed().toList();
    ids.forEach(id -> ended.add("ann", id, now, now.plusSeconds(1)));
    assertThat(ids)
        .filteredOn(
            id -> !rig.namespace().transactor().read(reads -> ended.contains(reads, "ann", id)))
        .containsExactly(0L);
  }

  /** A name, a time, and a signature of both and of the password's digest. */
  private byte[] cookieOfTheFirstRelease(String name, String password)
      throws GeneralSecurityException {
    byte[] stored =
        rig.namespace()
            .transactor()
            .read(reads -> requireNonNull(reads.get(rig.namespace().keys().sessionSecret())));
    Mac mac = Mac.getInstance("HmacSHA256");
    mac.init(new SecretKeySpec(RecordType.SESSION_SECRET.reader(stored).rest(), "HmacSHA256"));
    ByteWriter cookie = new ByteWriter(64).text(name).number(now.toEpochMilli());
    mac.update(cookie.toArray());
    return cookie.put(mac.doFinal(Digests.sha256().digest(password.getBytes(UTF_8)))).toArray();
  }

  private int recordsAfterCleanUpAt(int minute) {
    setMinute(minute);
    new Cleaner(
            rig.namespace(),
            new BuildFinisher(rig.namespace(), clock),
            Settings.DEFAULTS,
            clock,
            new SimpleMeterRegistry())
        .cleanUp();
    return records();
  }

  private int records() {
    RangeRead all = RangeRead.all(rig.namespace().keys().endedSessions().range());
    return rig.namespace().transactor().read(reads -> reads.range(all)).rows().size();
  }

  private Client nodeAtFirstLevel() throws IOException {
    Keyspace keys = rig.namespace().keys();
    rig.namespace()
        .transactor()
        .run(
            transaction ->
                StoreMetadata.read(transaction, keys)
                    .withLevel(FeatureLevel.FIRST)
                    .save(transaction, keys));
    String namespaceName = Tuple.fromBytes(keys.meta()).getString(0);
    return node(
        Namespace.open(rig.store(), namespaceName, Settings.DEFAULTS, new SimpleMeterRegistry()));
  }

  private static String encode(byte[] cookie) {
    return Base64.getUrlEncoder().withoutPadding().encodeToString(cookie);
  }

  private Client node(Namespace namespace) throws IOException {
    Settings settings = Settings.DEFAULTS.with("admins", "ann", "a").with("admins", "bo", "a");
    AccessControl accessControl =
        new AccessControl(namespace, new LiveSettings(namespace, settings), clock);
    List<Route> routes = new ArrayList<>(accessControl.routes());
    routes.add(
        Route.get(
            "/_streamed", AccessRule.SERVER_ADMIN, exchange -> exchange.streamJson().write('1')));
    routes.add(
        Route.get(
            "/_active_tasks",
            AccessRule.SERVER_ADMIN,
            exchange -> {
              Speculation.confirm(); // A real request has read the store by now.
              duringSlowRequest.run();
              exchange.answerWithoutBody(204);
            }));
    ServerSocketChannel socket =
        ServerSocketChannel.open().bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    servers.add(
        new HttpServer(
            socket, routes, accessControl, Settings.DEFAULTS, new SimpleMeterRegistry()));
    return Client.of("http://127.0.0.1:" + socket.socket().getLocalPort());
  }

  private void setMinute(int minute) {
    now = Instant.EPOCH.plusSeconds(60L * minute);
  }

  /** The second node admits a request, lets {@code meanwhile} run, and then answers. */
  private Answer slowRequest(String cookie, Runnable meanwhile) {
    duringSlowRequest = meanwhile;
    return with(second, cookie).get("_active_tasks").expect(204);
  }

  private static String signIn(Client node, String name) {
    return cookieOf(node.post("_session", Map.of("name", name, "password", "a"))).orElseThrow();
  }

  private void signOut(String cookie) {
    assertThat(cookieOf(with(first, cookie).delete("_session").expect(200))).hasValue("");
  }

  private @Nullable String nameOf(String cookie) {
    return with(second, cookie).get("_session").ok().at("/userCtx/name").textValue();
  }

  private static Client with(Client node, String cookie) {
    return node.header("Cookie", "AuthSession=" + cookie);
  }

  private static Optional<String> cookieOf(Answer answer) {
    return answer
        .header("Set-Cookie")
        .map(header -> header.substring("AuthSession=".length(), header.indexOf(';')));
  }
}
