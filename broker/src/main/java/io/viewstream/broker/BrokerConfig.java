package io.viewstream.broker;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;

/** Kafka's settings for one small node that shares its process and two cores with the server. */
final class BrokerConfig {
  static final int NODE_ID = 1;
  static final String LOOPBACK = "127.0.0.1";
  static final String CONTROLLER_LISTENER = "CONTROLLER";

  private BrokerConfig() {}

  static Map<String, String> of(Path logs, String advertisedAddress, int controllerPort) {
    String controller = LOOPBACK + ":" + controllerPort;
    String clients = "PLAINTEXT://" + advertisedAddress;
    Map<String, String> config = new HashMap<>();
    config.put("process.roles", "broker,controller");
    config.put("node.id", String.valueOf(NODE_ID));
    config.put("log.dirs", logs.toString());
    config.put("listeners", clients + "," + CONTROLLER_LISTENER + "://" + controller);
    config.put("advertised.listeners", clients);
    config.put("controller.listener.names", CONTROLLER_LISTENER);
    // A static quorum is not written to the folder, so its port may change between runs.
    config.put("controller.quorum.voters", NODE_ID + "@" + controller);

    config.put("auto.create.topics.enable", "false");
    config.put("offsets.topic.num.partitions", "1");
    config.put("offsets.topic.replication.factor", "1");
    config.put("transaction.state.log.num.partitions", "1");
    config.put("transaction.state.log.replication.factor", "1");
    config.put("transaction.state.log.min.isr", "1");
    config.put("group.initial.rebalance.delay.ms", "0");
    config.put("group.min.session.timeout.ms", "500");

    // After a crash the broker can register again only when its old session has expired, so the
    // session is short. If a pause outlasts it, the broker is fenced until its next heartbeat, and
    // clients retry until then.
    config.put("broker.session.timeout.ms", "2000");
    config.put("broker.heartbeat.interval.ms", "400");
    config.put("controller.quorum.append.linger.ms", "1");
    // Otherwise an idle controller appends and syncs a record twice a second.
    config.put("metadata.max.idle.interval.ms", "0");

    config.put("num.network.threads", "1");
    config.put("num.io.threads", "2");
    config.put("background.threads", "2");
    config.put("group.coordinator.threads", "1");
    config.put("log.cleaner.dedupe.buffer.size", String.valueOf(8 << 20));
    config.put("log.index.size.max.bytes", String.valueOf(512 << 10));
    config.put("offsets.load.buffer.size", String.valueOf(1 << 20));
    // Kafka reads the newest segment whole at every start, so segments are kept small.
    config.put("offsets.topic.segment.bytes", String.valueOf(4 << 20));
    config.put("socket.send.buffer.bytes", "-1");
    config.put("socket.receive.buffer.bytes", "-1");
    config.put("metric.reporters", "");
    return config;
  }
}
