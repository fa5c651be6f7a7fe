package io.viewstream.ingest.replication;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.function.BinaryOperator;
import java.util.function.UnaryOperator;
import java.util.random.RandomGenerator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/**
 * Replaces the secrets in a replication's JSON with encrypted text, before that JSON is stored. So
 * no way of reading documents can reveal them, and a client can still read a document, edit it and
 * write it back. The secrets are the password in a URL, the values of {@code headers}, and
 * everything in {@code auth} except the user's name.
 *
 * <p>The cipher is AES-GCM, with a key that is kept in the store. A sealed secret is bound to its
 * endpoint's scheme, host and port, so editing the URL cannot send it to another server.
 */
public final class PasswordSeal {
  static final List<String> PROXIES = List.of("proxy", "source_proxy", "target_proxy");

  private static final String PREFIX = "sealed-";
  private static final Pattern SEALED = Pattern.compile(PREFIX + "[A-Za-z0-9_-]{80,}");

  /** It matches malformed URLs too, since those are stored if they come by replication. */
  private static final Pattern URL_WITH_PASSWORD =
      Pattern.compile("(?s)((?:[^:/]*+://)?+[^:]*+:)(.*)(@[^@]*+)");

  private static final int KEY_BYTES = 32;
  private static final int NONCE_BYTES = 12;
  private static final int TAG_BITS = 128;

  /** A secret is padded to a multiple of this, to hide its length. */
  private static final int PADDING_BYTES = 32;

  private final SecretKeySpec key;
  private final RandomGenerator random;

  private PasswordSeal(byte[] stored, Namespace namespace) {
    this.key = new SecretKeySpec(RecordType.REPLICATION_KEY.reader(stored).rest(), "AES");
    this.random = namespace.environment().random();
  }

  /** Reads the key, which exists once {@code _replicator} or any job does. */
  public static PasswordSeal read(Reads reads, Namespace namespace) {
    return new PasswordSeal(
        requireNonNull(
            reads.get(namespace.keys().replicationKey()), "The store has no key for passwords"),
        namespace);
  }

  /**
   * Reads the key, and makes it if there is none. It throws {@code service_unavailable} below the
   * second feature level, where a node of the first release could store passwords in the clear.
   */
  public static PasswordSeal readOrCreate(Transaction transaction, Namespace namespace) {
    if (transaction.get(namespace.keys().replicationKey()) == null) {
      if (!StoreMetadata.read(transaction, namespace.keys())
          .level()
          .isAtLeast(FeatureLevel.SECOND)) {
        throw ErrorCode.SERVICE_UNAVAILABLE.because(
            "Replications need feature level 2. Run `viewstream upgrade` once every node has this release.");
      }
      byte[] key = new byte[KEY_BYTES];
      namespace.environment().random().nextBytes(key);
      transaction.set(
          namespace.keys().replicationKey(),
          RecordType.REPLICATION_KEY.writer(KEY_BYTES).put(key).toArray());
    }
    return read(transaction, namespace);
  }

  /**
   * Returns a copy in which every secret is sealed. Those that are sealed already stay as they are.
   */
  public ObjectNode seal(ObjectNode request) {
    return withSecrets(
        request, (origin, text) -> SEALED.matcher(text).matches() ? text : encrypt(origin, text));
  }

  /**
   * Returns a copy with the secrets in the clear. Throws {@code bad_request} if one cannot be
   * opened.
   */
  public ObjectNode open(ObjectNode request) {
    return withSecrets(
        request, (origin, text) -> SEALED.matcher(text).matches() ? decrypt(origin, text) : text);
  }

  private static ObjectNode withSecrets(ObjectNode request, BinaryOperator<String> change) {
    ObjectNode copy = request.deepCopy();
    for (String member : Stream.concat(Stream.of("source", "target"), PROXIES.stream()).toList()) {
      JsonNode end = copy.path(member);
      String url = (end.isObject() ? end.path("url") : end).asText();
      String origin = url.replaceFirst("(?s)^([^:/]*+://)?+(?:.*@)?+([^/]*+).*", "$1$2");
      UnaryOperator<String> changeSecret = text -> change.apply(origin, text);
      Matcher parts = URL_WITH_PASSWORD.matcher(url);
      if (parts.matches()) {
        String changed = parts.group(1) + changeSecret.apply(parts.group(2)) + parts.group(3);
        (end instanceof ObjectNode object ? object : copy)
            .put(end.isObject() ? "url" : member, changed);
      }
      if (end instanceof ObjectNode object) {
        Stream.of("headers", "auth")
            .filter(object::has)
            .forEach(name -> object.set(name, withValues(object.get(name), changeSecret)));
      }
    }
    return copy;
  }

  private static JsonNode withValues(JsonNode value, UnaryOperator<String> change) {
    if (value instanceof ObjectNode object) {
      object.properties().stream()
          .filter(member -> !member.getKey().equals("username"))
          .forEach(member -> member.setValue(withValues(member.getValue(), change)));
    } else if (value instanceof ArrayNode array) {
      IntStream.range(0, array.size()).forEach(i -> array.set(i, withValues(array.get(i), change)));
    }
    return value.isContainerNode() || value.isNull()
        ? value
        : TextNode.valueOf(change.apply(value.asText()));
  }

  private String encrypt(String origin, String secret) {
    byte[] nonce = new byte[NONCE_BYTES];
    random.nextBytes(nonce);
    byte[] plain = new ByteWriter(PADDING_BYTES).text(secret).toArray();
    try {
      byte[] encrypted =
          cipher(Cipher.ENCRYPT_MODE, nonce, origin)
              .doFinal(Arrays.copyOf(plain, (plain.length / PADDING_BYTES + 1) * PADDING_BYTES));
      return PREFIX
          + Base64.getUrlEncoder()
              .withoutPadding()
              .encodeToString(new ByteWriter(64).put(nonce).put(encrypted).toArray());
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  private String decrypt(String origin, String sealed) {
    try {
      ByteReader bytes =
          new ByteReader(Base64.getUrlDecoder().decode(sealed.substring(PREFIX.length())));
      return new ByteReader(
              cipher(Cipher.DECRYPT_MODE, bytes.bytes(NONCE_BYTES), origin).doFinal(bytes.rest()))
          .text();
    } catch (GeneralSecurityException | IllegalArgumentException wrongKeyOrOrigin) {
      throw ErrorCode.BAD_REQUEST.because(
          "A sealed password works only in the deployment that sealed it, and for the same scheme, host and port. Write the password again.");
    }
  }

  private Cipher cipher(int mode, byte[] nonce, String origin) throws GeneralSecurityException {
    Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
    cipher.init(mode, key, new GCMParameterSpec(TAG_BITS, nonce));
    cipher.updateAAD(origin.getBytes(UTF_8));
    return cipher;
  }
}
