package io.viewstream.server.config;

import io.viewstream.access.AccessControl;
import io.viewstream.access.AccessPolicy;
import io.viewstream.administration.settings.CouchDbKeys;
import io.viewstream.administration.settings.Credentials;
import io.viewstream.administration.settings.SettingsCatalog;
import io.viewstream.common.admission.AdmissionController;
import io.viewstream.common.settings.Compatibility;
import io.viewstream.common.settings.OpenSection;
import io.viewstream.common.settings.Setting;
import io.viewstream.documents.document.IdGenerator;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.find.routes.FindRoutes;
import io.viewstream.http.Conventions;
import io.viewstream.http.HttpLimits;
import io.viewstream.indexer.worker.Indexer;
import io.viewstream.ingest.routes.WriteRoutes;
import io.viewstream.ingest.write.PartitionSizeLimit;
import io.viewstream.javascript.Sandbox;
import io.viewstream.monitoring.AuditFile;
import io.viewstream.monitoring.RunningRequests;
import io.viewstream.query.routes.ReadRoutes;
import io.viewstream.relay.Relay;
import io.viewstream.replicator.jobs.Replicator;
import io.viewstream.server.http.Cors;
import io.viewstream.server.http.Tls;
import io.viewstream.store.RoundTripStore;
import io.viewstream.topic.KafkaClients;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** The settings of the process as a whole, and the list of all settings. */
public final class NodeSettings {
  public static final Setting<Integer> PORT =
      Setting.integer(
          "server", "port", 5984, 0, 65535, "The HTTP port, `--port`. 0 takes a free one.");
  public static final Setting<String> BIND =
      Setting.text(
          "server",
          "bind",
          "127.0.0.1",
          "The HTTP address, `--bind`. Any but loopback needs an administrator.");
  public static final Setting<Optional<String>> NODE_NAME =
      new Setting<>(
          "server",
          "node_name",
          "",
          "up to 200 letters, digits and . _ - @, beginning with a letter or digit",
          "The node's [name](administration.md#nodes), for scripts that know it by one. No two nodes may share it.",
          text -> {
            if (!text.matches("|[A-Za-z0-9][A-Za-z0-9._@-]{0,199}")) {
              throw new IllegalArgumentException(text);
            }
            return Optional.of(text).filter(name -> !name.isEmpty());
          });
  public static final Setting<Set<Role>> ROLES =
      new Setting<>(
          "server",
          "roles",
          "ingest,indexer,query,replicator",
          "any of ingest, indexer, query and replicator, with commas",
          "What this node does, `--roles`.",
          Role::parse);
  public static final Setting<String> DATA =
      Setting.text(
          "server", "data", "data", "The folder of the embedded store and broker, `--data`.");
  public static final Setting<Optional<String>> CLUSTER_FILE =
      Setting.optional(
          "store",
          "fdb_cluster_file",
          "FoundationDB's cluster file, `--fdb-cluster-file`. Without it the store is embedded.");
  public static final Setting<String> NAMESPACE =
      new Setting<>(
          "store",
          "namespace",
          "viewstream",
          "up to 64 letters, digits and . _ -",
          "Keeps deployments apart, in the store and in the names of the topic and the group, `--namespace`.",
          text ->
              Optional.of(text)
                  .filter(name -> name.matches("[A-Za-z0-9._-]{1,64}"))
                  .orElseThrow(IllegalArgumentException::new));
  public static final Setting<Optional<String>> KAFKA =
      Setting.optional(
          "kafka",
          "servers",
          "An existing Kafka cluster, as HOST:PORT with commas, `--kafka`. Without it the node starts the embedded broker.");
  public static final Setting<Integer> BROKER_PORT =
      Setting.integer(
          "kafka",
          "embedded_port",
          0,
          0,
          65535,
          "The embedded broker's port, `--kafka-port`. 0 takes a free one.");
  public static final Setting<String> BROKER_HOST =
      Setting.text(
          "kafka",
          "embedded_host",
          "127.0.0.1",
          "The embedded broker's address. It has no authentication, and whoever reaches it can read every document.");
  public static final Setting<Integer> MIN_FREE_DISK_BYTES =
      Setting.integer(
          "limits",
          "min_free_disk_bytes",
          256_000_000,
          0,
          Integer.MAX_VALUE,
          "With the embedded store, writes are refused while less of its disk is free. At most half of the disk is kept free.");
  public static final Setting<Integer> FAULT_PERCENT =
      Setting.integer(
          "testing",
          "store_fault_percent",
          0,
          0,
          50,
          "How often the store fails on purpose with one of FoundationDB's retryable errors.");
  public static final Setting<Integer> FAULT_SEED =
      Setting.integer(
          "testing", "store_fault_seed", 0, 0, Integer.MAX_VALUE, "The seed of those failures.");
  public static final OpenSection ADMINS = Credentials.ADMINS;

  /** The settings that {@code _config} can change while a node runs, besides two open sections. */
  static final List<Setting<?>> LIVE =
      Stream.<List<Setting<?>>>of(
              Cors.SETTINGS,
              AccessPolicy.SETTINGS,
              List.of(
                  Conventions.PLUS_IS_SPACE,
                  Conventions.ALLOW_JSONP,
                  IdGenerator.ALGORITHM,
                  IdGenerator.SUFFIX,
                  RunningRequests.SLOW,
                  PartitionSizeLimit.MAX_BYTES,
                  ReadRoutes.PARTITION_QUERY_LIMIT))
          .flatMap(List::stream)
          .toList();

  static final List<Setting<?>> ALL =
      Stream.<List<Setting<?>>>of(
              List.of(
                  PORT,
                  BIND,
                  NODE_NAME,
                  ROLES,
                  DATA,
                  CLUSTER_FILE,
                  NAMESPACE,
                  Namespace.LANES,
                  KAFKA,
                  BROKER_PORT,
                  BROKER_HOST,
                  HttpLimits.MAX_REQUEST_BYTES,
                  HttpLimits.MAX_DECOMPRESSED_BYTES,
                  HttpLimits.MAX_KEYS,
                  AdmissionController.MEMORY_PERCENT,
                  AdmissionController.THREADS,
                  AdmissionController.SLOW_CLIENT_LAG,
                  MIN_FREE_DISK_BYTES),
              Relay.SETTINGS,
              AccessControl.SETTINGS,
              List.of(Tls.CERTIFICATE, Tls.KEY),
              WriteRoutes.SETTINGS,
              Indexer.SETTINGS,
              ReadRoutes.SETTINGS,
              List.of(FindRoutes.MAX_PAGE_SIZE),
              Replicator.SETTINGS,
              Sandbox.SETTINGS,
              List.of(AuditFile.FILE, AuditFile.MAX_BYTES),
              LIVE,
              List.of(Compatibility.COUCHDB),
              List.of(FAULT_PERCENT, FAULT_SEED, RoundTripStore.LATENCY))
          .flatMap(List::stream)
          .toList();

  static final List<OpenSection> OPEN_SECTIONS =
      List.of(ADMINS, Credentials.JWT_KEYS, KafkaClients.CLIENT, KafkaClients.TOPIC);

  /** All the settings, each also under the sections that older CouchDBs have it in. */
  static final List<Setting<?>> ALL_SPELLINGS =
      ALL.stream().<Setting<?>>flatMap(setting -> CouchDbKeys.spellings(setting).stream()).toList();

  private NodeSettings() {}

  public static SettingsCatalog catalog() {
    return new SettingsCatalog(
        ALL.stream().filter(setting -> !LIVE.contains(setting)).toList(),
        List.of(KafkaClients.CLIENT, KafkaClients.TOPIC),
        settings -> {
          ALL_SPELLINGS.forEach(settings.values()::get);
          Cors.check(settings);
          AccessPolicy.check(settings);
        });
  }
}
