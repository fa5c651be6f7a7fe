package io.viewstream.broker;

import io.viewstream.common.settings.Settings;
import io.viewstream.topic.KafkaClients;
import java.nio.file.Path;

/** A process with a broker and a group member that has committed one of two records. */
final class DoomedBroker {
  private DoomedBroker() {}

  public static void main(String[] arguments) throws Exception {
    EmbeddedBroker broker = EmbeddedBroker.start(Path.of(arguments[0]), "127.0.0.1", 0);
    KafkaClients kafka = new KafkaClients(broker.bootstrapServers(), "test", Settings.DEFAULTS);
    kafka.topics().ensureTopic(2);
    Clients.send(kafka, "committed");
    var consumer = Clients.join(kafka);
    Clients.receive(consumer, 1);
    consumer.commitSync();
    Clients.send(kafka, "pending");
    System.out.println("ready");
    System.in.readAllBytes();
    Runtime.getRuntime().halt(0);
  }
}
