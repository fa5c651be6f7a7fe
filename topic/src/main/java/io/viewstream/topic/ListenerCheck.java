package io.viewstream.topic;

import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import org.apache.kafka.common.KafkaException;

/**
 * Finds out what listens at the bootstrap addresses, before a client without TLS connects. Kafka's
 * clients take the first four bytes of any answer for a length and allocate that much: 352 MB for a
 * TLS alert, and 1.2 GB for HTTP (KAFKA-4090).
 */
final class ListenerCheck {
  private static final short API_VERSIONS = 18;
  private static final int REQUEST_BYTES = 10;
  private static final int MAX_ANSWER_BYTES = 1 << 20;
  private static final int TLS_ALERT = 0x1503;

  private ListenerCheck() {}

  /**
   * Whether any of the addresses answers as a broker.
   *
   * @throws KafkaException if one answers as something else, or none has a known name
   */
  static boolean findsBroker(List<String> addresses, Duration timeout) {
    int millisEach = (int) Math.max(1, timeout.toMillis() / addresses.size());
    boolean found = false;
    int unknown = 0;
    for (String address : addresses) {
      try {
        found |= answers(address, millisEach);
      } catch (UnknownHostException e) {
        unknown++;
      }
    }
    if (unknown == addresses.size()) {
      throw new KafkaException(
          "Kafka at %s cannot be used: the host's name does not resolve."
              .formatted(String.join(",", addresses)));
    }
    return found;
  }

  /** Tries each IP address of the host's name, as Kafka's clients do. */
  private static boolean answers(String address, int millis) throws UnknownHostException {
    int colon = address.lastIndexOf(':');
    InetAddress[] hosts =
        InetAddress.getAllByName(address.substring(0, colon).replaceFirst("^.*://", ""));
    int port = Integer.parseInt(address.substring(colon + 1));
    int millisEach = Math.max(1, millis / hosts.length);
    return Arrays.stream(hosts)
        .anyMatch(host -> answers(address, new InetSocketAddress(host, port), millisEach));
  }

  private static boolean answers(String address, InetSocketAddress listener, int millis) {
    try (Socket socket = new Socket()) {
      socket.connect(listener, millis);
      socket.setSoTimeout(millis);
      socket.getOutputStream().write(apiVersionsRequest());
      DataInputStream answer = new DataInputStream(socket.getInputStream());
      int length = answer.readInt();
      if (length >>> Short.SIZE == TLS_ALERT) {
        throw new KafkaException(
            "Kafka at %s expects TLS. Set [%s] security.protocol to SSL or SASL_SSL."
                .formatted(address, KafkaClients.CLIENT.section()));
      }
      if (length < 0 || length > MAX_ANSWER_BYTES) {
        throw new KafkaException(
            "What answers at %s is not a Kafka broker. Check --kafka.".formatted(address));
      }
      answer.skipNBytes(length);
      return true;
    } catch (IOException silent) {
      return false;
    }
  }

  /**
   * Builds an ApiVersions request of version 0, with no client id. A broker answers that even
   * before SASL authentication.
   */
  private static byte[] apiVersionsRequest() {
    return ByteBuffer.allocate(Integer.BYTES + REQUEST_BYTES)
        .putInt(REQUEST_BYTES)
        .putShort(API_VERSIONS)
        .putShort((short) 0)
        .putInt(0)
        .putShort((short) -1)
        .array();
  }
}
