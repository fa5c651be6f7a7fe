package io.viewstream.broker;

import static org.awaitility.Awaitility.await;

import io.viewstream.topic.KafkaClients;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;

/** Real Kafka clients for a deployment's topic. */
final class Clients {
  private Clients() {}

  static void send(KafkaClients kafka, String value) throws Exception {
    try (var producer =
        new KafkaProducer<>(
            kafka.clientProperties(), new StringSerializer(), new StringSerializer())) {
      producer.send(new ProducerRecord<>(kafka.topic(), 0, value, value)).get();
    }
  }

  /** A group member whose session outlasts any test, so that nothing can pass by waiting it out. */
  static KafkaConsumer<String, String> join(KafkaClients kafka) {
    Map<String, Object> properties = kafka.clientProperties();
    properties.put("group.id", kafka.group());
    properties.put("auto.offset.reset", "earliest");
    properties.put("enable.auto.commit", false);
    properties.put("session.timeout.ms", 600_000);
    var consumer =
        new KafkaConsumer<>(properties, new StringDeserializer(), new StringDeserializer());
    consumer.subscribe(List.of(kafka.topic()));
    return consumer;
  }

  static List<String> receive(KafkaConsumer<String, String> consumer, int count) {
    List<String> values = new ArrayList<>();
    await()
        .atMost(Duration.ofSeconds(60))
        .pollInSameThread()
        .until(
            () -> {
              consumer.poll(Duration.ofMillis(100)).forEach(record -> values.add(record.value()));
              return values.size() >= count;
            });
    return values;
  }
}
