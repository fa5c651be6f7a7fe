package io.viewstream.it.administration;

import static io.viewstream.it.rig.AdministeredServer.WITH_ADMIN;
import static io.viewstream.it.rig.AdministeredServer.pathOf;
import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.viewstream.common.bytes.Digests;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.AdministeredServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import java.io.IOException;
import java.io.InputStream;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Signature;
import java.security.spec.ECGenParameterSpec;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The tokens are made with the JDK alone, so the server's library is checked against it. */
class TokenSignInTest {
  private static final String HANDLERS = "chttpd/authentication_handlers";
  private static final String BASIC = "{chttpd_auth, default_authentication_handler}";
  private static final String HS256 = "{alg: 'HS256'}";
  private static final String BO = "{sub: 'bo', exp: 9999999999, '_couchdb.roles': ['staff']}";
  private static final UnaryOperator<byte[]> HELLO = hmac("HmacSHA256", "hello".getBytes(UTF_8));

  private final Rig rig = new Rig(Settings.DEFAULTS, 0, 0);
  private final AdministeredServer server =
      new AdministeredServer(rig, WITH_ADMIN.with("jwt_keys", "hmac:_default", "aGVsbG8="));

  @AfterEach
  void stop() {
    server.close();
    rig.close();
  }

  private void allow(String method) {
    server
        .set(HANDLERS, "{chttpd_auth, " + method + "_authentication_handler}, " + BASIC)
        .expect(200);
  }

  private static UnaryOperator<byte[]> hmac(String algorithm, byte[] secret) {
    return message -> Digests.hmac(algorithm, secret, message);
  }

  private static UnaryOperator<byte[]> signer(String algorithm, KeyPair keys) {
    return message -> {
      try {
        Signature signature = Signature.getInstance(algorithm);
        signature.initSign(keys.getPrivate());
        signature.update(message);
        return signature.sign();
      } catch (GeneralSecurityException e) {
        throw new IllegalStateException(e);
      }
    };
  }

  private static String pem(KeyPair keys) {
    return "-----BEGIN PUBLIC KEY-----\\n"
        + Base64.getMimeEncoder().encodeToString(keys.getPublic().getEncoded())
        + "\\n-----END PUBLIC KEY-----\\n";
  }

  private static String encode(byte[] bytes) {
    return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes);
  }

  private Client bearer(String header, String claims, UnaryOperator<byte[]> sign) {
    String signed =
        encode(json(header).toString().getBytes(UTF_8))
            + "."
            + encode(json(claims).toString().getBytes(UTF_8));
    return server
        .anonymous()
        .header(
            "Authorization", "Bearer " + signed + "." + encode(sign.apply(signed.getBytes(UTF_8))));
  }

  /** Returns the user's name and roles, or the status and reason of the refusal. */
  private static String outcome(Client client) {
    Answer answer = client.get("_session");
    return answer.status() == 200
        ? answer.json().at("/userCtx/name").asText() + " " + answer.json().at("/userCtx/roles")
        : answer.status() + " " + answer.json().get("reason").asText();
  }

  @Test
  void aTokenCountsOnlyOnceItsHandlerIsListedAndUntilItsKeyIsDeleted() {
    Client bo = bearer(HS256, BO, HELLO);
    assertThat(outcome(bo)).isEqualTo("null []");
    allow("jwt");
    assertThat(bo.get("_session").ok().get("info"))
        .isEqualTo(json("{authentication_handlers: ['jwt', 'default'], authenticated: 'jwt'}"));
    Db db = server.admin().createDb();
    bo.get(db.name()).expect(403);
    db.put("_security", json("{members: {roles: ['staff']}}")).expect(200);
    InputStream feed =
        bo.db(db.name()).stream("_changes", "feed", "continuous", "heartbeat", 10).body();
    bo.db(db.name()).save("first", Map.of());
    server.admin().delete(pathOf("jwt_keys/hmac:_default")).expect(200);
    assertThat(outcome(bo)).isEqualTo("400 Unknown kid");
    db.save("second", Map.of());
    assertThatThrownBy(feed::readAllBytes).isInstanceOf(IOException.class);
  }

  @Test
  void theSettingsChooseTheKeyAndItsAlgorithms() throws GeneralSecurityException {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("RSA");
    generator.initialize(2048);
    KeyPair rsa = generator.generateKeyPair();
    generator = KeyPairGenerator.getInstance("EC");
    generator.initialize(new ECGenParameterSpec("secp521r1"));
    KeyPair ec = generator.generateKeyPair();
    KeyPair stranger = generator.generateKeyPair();
    allow("jwt");
    server.set("jwt_keys/rsa:r", pem(rsa)).expect(200);
    server.set("jwt_keys/ec:e", pem(ec)).expect(200);
    server.set("jwt_keys/ec:r", pem(rsa)).expect(400);
    String es512 = "SHA512withECDSAinP1363Format";

    assertThat(
            List.of(
                bearer("{alg: 'HS512'}", BO, hmac("HmacSHA512", "hello".getBytes(UTF_8))),
                bearer("{alg: 'RS256', kid: 'r'}", BO, signer("SHA256withRSA", rsa)),
                bearer("{alg: 'ES512', kid: 'e'}", BO, signer(es512, ec))))
        .map(TokenSignInTest::outcome)
        .containsOnly("bo [\"staff\"]");
    assertThat(
            List.of(
                bearer("{alg: 'none'}", BO, message -> new byte[0]),
                bearer("{alg: 'PS256', kid: 'r'}", BO, signer("SHA256withRSA", rsa)),
                bearer(
                    "{alg: 'HS256', kid: 'r'}", BO, hmac("HmacSHA256", pem(rsa).getBytes(UTF_8))),
                bearer("{alg: 'ES512', kid: 'e'}", BO, signer(es512, stranger)),
                bearer("{alg: 'ES512', kid: 'e'}", BO, message -> new byte[132]),
                bearer("{alg: 'ES256', kid: 'e'}", BO, signer("SHA256withECDSAinP1363Format", ec)),
                bearer(HS256, BO, hmac("HmacSHA256", "other".getBytes(UTF_8))),
                bearer("null", BO, HELLO),
                bearer(HS256, "'" + "x".repeat(13_000) + "'", HELLO)))
        .map(TokenSignInTest::outcome)
        .containsExactly(
            "400 Malformed token",
            "400 Invalid alg header parameter",
            "400 Unknown kid",
            "400 Bad signature",
            "400 Bad signature",
            "400 The token's algorithm does not fit the key.",
            "400 Bad signature",
            "400 Malformed token",
            "400 A token may have at most 16000 characters.");
  }

  @Test
  void claimsAreChecked() {
    allow("jwt");
    assertThat(outcome(bearer(HS256, "{sub: 'bo'}", HELLO))).isEqualTo("400 Missing exp claim");
    server.set("jwt_auth/required_claims", "{iss, \"a, b\"}, iat").expect(200);
    server.set("jwt_auth/roles_claim_path", "realm.a\\.b").expect(200);
    """
    sub: 'bo', iss: 'a, b', iat: 1, realm: {'a.b': ['_admin']} | bo ["_admin"]
    sub: 'bo', iss: 'a, b', iat: 1, realm: {'a.b': 'x, y'} | bo ["x","y"]
    sub: 'bo', iss: 'a, b', iat: 1, '_couchdb.roles': ['_admin'] | bo []
    sub: 'bo', iss: 'a, b', iat: 1, realm: {'a.b': [1]} | 400 The token's roles must be an array of strings.
    sub: 'bo', iss: 'a, b', iat: 1, exp: 1 | 401 exp not in future
    sub: 'bo', iss: 'a, b', iat: 1, exp: 'never' | 400 Invalid exp claim
    sub: 'bo', iss: 'a, b', iat: 1, nbf: 9999999999 | 401 nbf not in past
    sub: 'bo', iss: 'a, b' | 400 Missing iat claim
    sub: 'bo', iss: 'a', iat: 1 | 400 Invalid iss claim
    sub: 'bo', iat: 1 | 400 Missing iss claim
    iss: 'a, b', iat: 1 | 401 Token missing sub claim.
    """
        .lines()
        .map(line -> line.split(" \\| ", -1))
        .forEach(
            line ->
                assertThat(outcome(bearer(HS256, "{" + line[0] + "}", HELLO))).isEqualTo(line[1]));
  }

  @Test
  void aProxysHeadersNeedATokenUnlessTheSettingsSayOtherwise() {
    Client bare =
        server
            .anonymous()
            .header("X-Auth-CouchDB-UserName", "bo")
            .header("X-Auth-CouchDB-Roles", "x, _admin");
    Function<String, Client> signed =
        mac ->
            bare.header(
                "X-Auth-CouchDB-Token",
                HexFormat.of()
                    .formatHex(Digests.hmac(mac, "s".getBytes(UTF_8), "bo".getBytes(UTF_8))));
    String bo = "bo [\"x\",\"_admin\"]";
    assertThat(outcome(bare)).isEqualTo("null []");
    allow("proxy");
    assertThat(outcome(bare))
        .isEqualTo("401 Proxy sign-in needs the setting [chttpd_auth] secret.");
    server.set("couch_httpd_auth/secret", "s").expect(200);
    assertThat(
            List.of(
                bare,
                signed.apply("HmacSHA256"),
                signed.apply("HmacSHA1"),
                signed.apply("HmacSHA512"),
                signed.apply("HmacSHA256").header("X-Auth-CouchDB-UserName", "cy")))
        .map(TokenSignInTest::outcome)
        .containsExactly("null []", bo, bo, "null []", "null []");
    server.set("chttpd_auth/proxy_use_secret", "false").expect(200);
    assertThat(outcome(bare)).isEqualTo(bo);
    server.set("chttpd_auth/x_auth_username", "X-User").expect(200);
    assertThat(outcome(bare)).isEqualTo("null []");
    assertThat(outcome(bare.header("x-user", "bo"))).isEqualTo(bo);
  }

  @Test
  void aFilterDoesNotSeeTheProxysTokenWhicheverHeaderCarriesIt() {
    allow("proxy");
    server.set("chttpd_auth/secret", "s").expect(200);
    Db db = server.admin().createDb();
    db.put("_security", json("{members: {names: ['bo']}}")).expect(200);
    db.save("_design/f", json("{filters: {sent: '(doc, req) => doc._id in req.headers'}}"));
    List.of("X-Auth-Couchdb-Token", "X-Proof", "X-Tenant").forEach(id -> db.save(id, Map.of()));
    String token =
        HexFormat.of()
            .formatHex(Digests.hmac("HmacSHA256", "s".getBytes(UTF_8), "bo".getBytes(UTF_8)));
    Db proxied =
        server
            .anonymous()
            .header("X-Auth-CouchDB-UserName", "bo")
            .header("X-Auth-CouchDB-Token", token)
            .header("x-proof", token)
            .header("X-Tenant", "t")
            .db(db.name());

    assertThat(proxied.get("_changes", "filter", "f/sent").ok().findValuesAsText("id"))
        .containsExactly("X-Proof", "X-Tenant");
    server.set("chttpd_auth/x_auth_token", "X-PROOF").expect(200);
    assertThat(proxied.get("_changes", "filter", "f/sent").ok().findValuesAsText("id"))
        .containsExactly("X-Tenant");
  }

  @Test
  void aTokenOrAProxyAddsNoRoundTrip() {
    server
        .set(
            HANDLERS,
            "{chttpd_auth, jwt_authentication_handler}, {chttpd_auth, proxy_authentication_handler}, "
                + BASIC)
        .expect(200);
    server.set("chttpd_auth/proxy_use_secret", "false").expect(200);
    Db db = server.admin().createDb();
    db.put("_security", json("{members: {names: ['bo']}}")).expect(200);
    db.save("a", Map.of());
    Client token = bearer(HS256, BO, HELLO);
    token.db(db.name()).head("a").expect(200);

    token.db(db.name()).get("a").expect(200);
    server.anonymous().header("X-Auth-CouchDB-UserName", "bo").db(db.name()).get("a").expect(200);
    String[] tags = {"method", "GET", "route", "/{db}/{doc}"};
    await()
        .until(
            () ->
                server
                    .meters()
                    .find("viewstream.http.request.duration")
                    .tags(tags)
                    .timers()
                    .stream()
                    .anyMatch(timer -> timer.count() == 2));
    assertThat(
            server.meters().get("viewstream.http.store.round.trips").tags(tags).counter().count())
        .isEqualTo(4);
  }

  @Test
  void aWayThatIsNotListedIsIgnored() {
    String cookie =
        server
            .anonymous()
            .post("_session", Map.of("name", "a", "password", "a"))
            .header("Set-Cookie")
            .orElseThrow();
    allow("jwt");
    assertThat(
            outcome(server.anonymous().header("Cookie", cookie.substring(0, cookie.indexOf(';')))))
        .isEqualTo("null []");
    server.set(HANDLERS, "{chttpd_auth, jwt_authentication_handler}").expect(200);
    assertThat(outcome(server.admin())).isEqualTo("null []");
  }
}
