package io.viewstream.server;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.NullMarked;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .withImportOption(location -> !location.contains("-tests.jar"))
          .importPackages("io.viewstream");

  /** For each module's package, the ones that it may use. It may also use what those may. */
  private static final Map<String, List<String>> USES =
      Map.ofEntries(
          Map.entry("folder", List.of("common")),
          Map.entry("common", List.of()),
          Map.entry("store", List.of("folder")),
          Map.entry("javascript", List.of("compiler")),
          Map.entry("compiler", List.of("common")),
          Map.entry("files", List.of("common")),
          Map.entry("events", List.of("documents")),
          Map.entry("relay", List.of("events", "topic")),
          Map.entry("topic", List.of("common")),
          Map.entry("broker", List.of("common")),
          Map.entry("documents", List.of("store")),
          Map.entry("http", List.of("documents")),
          Map.entry("index", List.of("events")),
          Map.entry("views", List.of("index", "javascript")),
          Map.entry("mango", List.of("index")),
          Map.entry("upgrade", List.of("views", "mango")),
          Map.entry("paging", List.of("http")),
          Map.entry("ingest", List.of("http", "index", "javascript", "relay")),
          Map.entry("indexer", List.of("index", "topic")),
          Map.entry("query", List.of("paging", "views", "mango")),
          Map.entry("access", List.of("administration")),
          Map.entry("monitoring", List.of("http", "index", "topic")),
          Map.entry("publish", List.of("republish")),
          Map.entry("republish", List.of("ingest")),
          Map.entry("administration", List.of("ingest")),
          Map.entry("feeds", List.of("query")),
          Map.entry("functions", List.of("ingest", "query")),
          Map.entry("find", List.of("ingest", "query")),
          Map.entry("benchmark", List.of("client")),
          Map.entry("backup", List.of("http", "index")),
          Map.entry("client", List.of("documents", "files")),
          Map.entry("replicator", List.of("ingest", "feeds", "client")),
          Map.entry(
              "server",
              List.of(
                  "find",
                  "functions",
                  "ingest",
                  "indexer",
                  "query",
                  "upgrade",
                  "replicator",
                  "republish",
                  "broker",
                  "access",
                  "publish",
                  "monitoring",
                  "backup",
                  "benchmark")));

  private static final int MAX_MODULE_LINES = 7000;

  /** The JDK's clocks, randomness, threads, count of processors and blocking waits. */
  private static final Pattern DIRECT_CALLS =
      Pattern.compile(
          String.join(
              "|",
              "java.lang.System.(nanoTime|currentTimeMillis).*",
              "java.time.(\\w+.now|Clock.system).*",
              "java.(lang.Math.random|util.UUID.randomUUID|util.(Splittable)?Random.<init>).*",
              "java.(lang.Thread.(<init>|sleep|join|start)|util.Timer.).*",
              "java.lang.(Object.wait|Runtime.availableProcessors).*",
              "java.util.concurrent.(ThreadLocalRandom|Executors|\\w*PoolExecutor|ForkJoinPool).*",
              "java.util.concurrent.(Semaphore|CountDownLatch|CyclicBarrier|Phaser|\\w*Blocking\\w+).*",
              "java.util.concurrent.TimeUnit.(sleep|timed).*",
              "java.util.concurrent.locks.(LockSupport|Condition|\\w+.<init>).*",
              "java.util.concurrent.CompletableFuture.(get\\(|\\w+Timeout|delayedExecutor).*",
              "java.util.concurrent.CompletableFuture.\\w+Async\\([^,]*\\)"));

  /**
   * It follows that the three roles never use each other, that ingest and the indexer name no kind
   * of index, and that a kind uses neither HTTP nor another kind.
   */
  @Test
  void aModuleUsesOnlyThoseBelowIt() {
    assertThat(PRODUCT.stream().map(type -> type.getPackageName().split("\\.", -1)[2]).distinct())
        .containsExactlyInAnyOrderElementsOf(USES.keySet());
    for (String module : USES.keySet()) {
      Set<String> allowed = reachableFrom(module).collect(Collectors.toSet());
      String[] forbidden =
          USES.keySet().stream()
              .filter(other -> !allowed.contains(other))
              .map(other -> "io.viewstream." + other + "..")
              .toArray(String[]::new);
      noClasses()
          .that()
          .resideInAPackage("io.viewstream." + module + "..")
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(forbidden)
          .check(PRODUCT);
    }
  }

  private static Stream<String> reachableFrom(String module) {
    return Stream.concat(
        Stream.of(module), USES.get(module).stream().flatMap(ArchitectureTest::reachableFrom));
  }

  @Test
  void noModuleHasMoreThan7000LinesOfJava() throws IOException {
    for (String module : USES.keySet()) {
      long lines = 0;
      try (Stream<Path> files =
          Files.walk(
              Path.of("..", module.equals("query") ? "query-api" : module, "src/main/java"))) {
        for (Path file : files.filter(Files::isRegularFile).toList()) {
          lines += Files.readAllLines(file).size();
        }
      }
      assertThat(lines).as(module).isBetween(1L, (long) MAX_MODULE_LINES);
    }
  }

  @Test
  void packagesHaveNoCycles() {
    slices().matching("io.viewstream.(**)").should().beFreeOfCycles().check(PRODUCT);
  }

  @Test
  void everyPackageIsNullMarkedAndNamedForItsDomain() {
    assertThat(PRODUCT.stream().map(JavaClass::getPackage).distinct())
        .isNotEmpty()
        .allSatisfy(
            found -> {
              assertThat(found.isAnnotatedWith(NullMarked.class)).as(found.getName()).isTrue();
              assertThat(found.getRelativeName()).isNotIn("util", "impl", "manager");
            });
  }

  @ParameterizedTest
  @CsvSource({
    "org.rocksdb.., ..store.embedded..",
    "com.apple.foundationdb, ..store.foundationdb..",
    "org.graalvm.., io.viewstream.javascript..",
    "org.apache.kafka.streams.., ..indexer.streams..",
    "com.ibm.icu.text.., ..documents.collation..",
    "org.apache.hc.., ..client.http..",
    "com.nimbusds.., io.viewstream.access..",
    "org.postgresql.., io.viewstream.benchmark",
    "com.mongodb.., io.viewstream.benchmark",
    "org.dhatim.., io.viewstream.files",
    "ch.qos.logback.., io.viewstream.monitoring",
    "io.javalin.., ..http..",
    "org.eclipse.jetty.., ..http..",
    "com.oracle.., io.viewstream.javascript.graal"
  })
  void aLibraryStaysBehindItsPackage(String library, String owner) {
    noClasses()
        .that()
        .resideOutsideOfPackage(owner)
        .should()
        .dependOnClassesThat()
        .resideInAPackage(library)
        .check(PRODUCT);
  }

  /**
   * A request that looked its database's name up a second time could reach another database than
   * the one that it was authorised for.
   */
  @Test
  void aRequestReachesItsDatabaseOnlyThroughItsOneReference() {
    assertThat(usersOf(DatabaseReference.class, "<init>"))
        .containsExactly("Exchange.<init>", "LocalEndpoint.<init>");
    // The others create a database, read an account, report on many databases at once, or migrate
    // them.
    assertThat(usersOf(Database.class, "find", "findAll"))
        .containsExactly(
            "Accounts.record",
            "ClusterSetupRoutes.allExist",
            "DatabaseReadRoutes.postedInfos",
            "DatabaseReference.resolve",
            "DatabaseWriter.completeExisting",
            "DatabaseWriter.create",
            "Generations.databaseOf",
            "JobDocuments.database",
            "Source.find",
            "TombstoneExpiry.step");
    assertThat(usersOf(Database.class, "decode"))
        .containsExactly(
            "Corrector.requestNextDatabases",
            "DatabaseFormatMigration.step",
            "DatabaseListing.read",
            "DesignMigration.step",
            "Scans.forEachDatabase");
  }

  /**
   * The simulator replays a run from its seed only if it decides all of these. The two engines, the
   * broker, the client programs and the command line are exempt, because it does not run them, and
   * so is the sandbox, whose watchdog must measure real time. Secrets may come from {@code
   * SecureRandom}.
   */
  @Test
  void timeRandomnessThreadsAndWaitsComeFromTheEnvironment() {
    List<String> exempt =
        List.of(
            "SystemEnvironment",
            ".store.embedded.",
            ".store.foundationdb.",
            ".broker.",
            ".client.",
            ".benchmark.",
            ".files.",
            ".server.cli.",
            ".javascript.");
    // The first five limit the threads of HTTP requests, and none waits in a simulation.
    // A request's id is only logged, and FaultyStore has a seed of its own. The last three
    // wait for the real Kafka.
    List<String> allowed =
        List.of(
            "AdmissionController",
            "PasswordHash",
            "PasswordCheck",
            "PreviewRoute",
            "HttpServer",
            "RequestIds",
            "FaultyStore",
            "Topics",
            "SkippingConsumer",
            "KafkaPipeline");
    assertThat(accessesTo(DIRECT_CALLS, exempt))
        .allSatisfy(access -> assertThat(access.substring(0, access.indexOf(' '))).isIn(allowed))
        .isNotEmpty();
  }

  /** Code that the simulator runs takes its environment from a {@code Namespace} or a caller. */
  @Test
  void onlyCodeWhoseOutcomeTheSimulatorIgnoresNamesTheSystemEnvironment() {
    List<String> exempt =
        List.of(
            ".store.embedded.",
            ".broker.",
            ".client.",
            ".benchmark.",
            ".access.",
            ".monitoring.",
            ".server.",
            ".common.",
            ".topic.",
            ".indexer.streams.");
    assertThat(accessesTo(Pattern.compile(".*\\.Environment\\.SYSTEM"), exempt))
        .map(access -> access.substring(0, access.indexOf(' ')))
        // They have the two defaults, generated ids and boundaries, a preview's time limit,
        // the rate of a log, and a header that says how long a body took.
        .containsOnly(
            "Transactor",
            "Namespace",
            "EditParser",
            "MultipartWriter",
            "Preview",
            "OrderedIndexFactory",
            "BodyTimer");
  }

  /**
   * Returns the matching accesses as "Class target", from classes whose names have no exempt part.
   */
  private static List<String> accessesTo(Pattern target, List<String> exempt) {
    return PRODUCT.stream()
        .filter(type -> exempt.stream().noneMatch(type.getName()::contains))
        .flatMap(type -> type.getAccessesFromSelf().stream())
        .filter(access -> target.matcher(access.getTarget().getFullName()).matches())
        .map(
            access ->
                access.getOriginOwner().getName().replaceAll(".*\\.|\\$.*", "")
                    + " "
                    + access.getTarget().getFullName())
        .toList();
  }

  /** The methods of other classes that call or refer to these methods, in order. */
  private static List<String> usersOf(Class<?> owner, String... methods) {
    return PRODUCT.get(owner).getCodeUnitAccessesToSelf().stream()
        .filter(access -> List.of(methods).contains(access.getName()))
        .filter(access -> !access.getOriginOwner().isEquivalentTo(owner))
        .map(access -> access.getOriginOwner().getSimpleName() + "." + access.getOrigin().getName())
        .distinct()
        .sorted()
        .toList();
  }

  @Test
  void writesReadsAndKindsOfIndexNeverTalkToKafka() {
    noClasses()
        .that()
        .resideInAnyPackage(
            "..ingest.write..",
            "..ingest.routes..",
            "io.viewstream.query..",
            "io.viewstream.paging..",
            "io.viewstream.index..",
            "io.viewstream.find..",
            "io.viewstream.mango..",
            "io.viewstream.views..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("org.apache.kafka..", "io.viewstream.topic..")
        .check(PRODUCT);
  }
}
