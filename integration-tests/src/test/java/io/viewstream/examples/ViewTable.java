package io.viewstream.examples;

import java.util.Properties;
import java.util.UUID;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.KTable;

/**
 * Reads a published view as a table, and prints each change to it. In the unpacked tarball, run it
 * with:
 *
 * <pre>java -cp 'lib/*' examples/ViewTable.java HOST:PORT TOPIC</pre>
 */
public final class ViewTable {
  private ViewTable() {}

  public static void main(String[] arguments) {
    if (arguments.length != 2) {
      System.err.println("Usage: ViewTable HOST:PORT TOPIC");
      System.exit(2);
    }
    StreamsBuilder builder = new StreamsBuilder();
    KTable<String, String> rowsById =
        builder.table(arguments[1], Consumed.with(Serdes.String(), Serdes.String()));
    rowsById
        .toStream()
        .foreach((id, json) -> System.out.println(id + " " + (json == null ? "is gone" : json)));

    Properties config = new Properties();
    config.setProperty(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, arguments[0]);
    // A new id starts from the beginning. Keep yours, and a restart goes on where it stopped.
    config.setProperty(StreamsConfig.APPLICATION_ID_CONFIG, "view-table-" + UUID.randomUUID());
    KafkaStreams streams = new KafkaStreams(builder.build(), config);
    Runtime.getRuntime().addShutdownHook(new Thread(streams::close));
    streams.start();
  }
}
