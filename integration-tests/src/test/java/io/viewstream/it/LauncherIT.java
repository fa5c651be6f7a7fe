package io.viewstream.it;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.viewstream.it.support.Command;
import io.viewstream.it.support.NodeScript;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The launcher script, with stand-ins for Java and Maven that say how they were called. */
class LauncherIT {
  private record Result(int status, List<String> stdout, List<String> stderr) {}

  private static final String CLASS_LIST = "some/Class\n".repeat(100_000);

  private final Map<String, String> environment = new HashMap<>();
  private Path temp;
  private Path root;

  @BeforeEach
  void install(@TempDir Path dir) throws IOException {
    temp = dir.toRealPath();
    root = temp.resolve("with space");
    script(
        root.resolve("bin/viewstream"), Files.readString(Command.home().resolve("bin/viewstream")));
    script(root.resolve("lib/viewstream.jar"), "");
    script(root.resolve("lib/zip.jar"), "");
    Files.createSymbolicLink(temp.resolve("inner"), Path.of("with space/bin/viewstream"));
    Files.createSymbolicLink(temp.resolve("outer"), temp.resolve("inner"));
    environment.put("JAVA_HOME", temp.resolve("a jdk").toString());
    environment.put("PATH", temp.resolve("tools") + ":" + System.getenv("PATH"));
    environment.put("VIEWSTREAM_JAVA_OPTS", "");
    java("17.0.1");
  }

  @Test
  void passesArgumentsThroughLinksAndSpaces() throws Exception {
    assertThat(launch("serve", "a b", "*").stdout())
        .contains("-Xmx512m", "-XX:+UseParallelGC")
        .endsWith(
            root + "/lib/zip.jar:" + root + "/lib/viewstream.jar",
            "io.viewstream.server.cli.Main",
            "serve",
            "a b",
            "*");
  }

  @Test
  void theUsersHeapAndCollectorReplaceTheDefaults() throws Exception {
    environment.put("VIEWSTREAM_JAVA_OPTS", "-Xmx128m -XX:+UseG1GC");
    assertThat(launch().stdout())
        .filteredOn(flag -> flag.matches("-Xm[nsx].*|.*GC"))
        .containsExactly("-Xmx128m", "-XX:+UseG1GC");
  }

  @ParameterizedTest
  @CsvSource({"1.8.0_402, 8", "11.0.2, 11", "16-ea, 16"})
  void refusesAnOldJava(String version, int major) throws Exception {
    java(version);
    Result result = launch();
    assertThat(result.status()).isEqualTo(1);
    assertThat(result.stderr()).singleElement().asString().contains("is Java " + major + ".");
  }

  @Test
  void refusesAMissingJava() throws Exception {
    environment.put("JAVA_HOME", temp.toString());
    assertThat(launch().stderr()).singleElement().asString().contains("has no bin/java");
  }

  @Test
  void aCheckoutBuildsOnlyWhenItsSourcesChanged() throws Exception {
    checkout(
        """
        echo build >> builds
        mkdir -p server/target/viewstream/lib
        : > server/target/viewstream/lib/viewstream.jar
        """);
    assertThat(launch().stdout())
        .contains(":" + root + "/server/target/viewstream/lib/viewstream.jar");
    assertThat(launch().stderr()).isEmpty();
    assertThat(Files.readAllLines(root.resolve("builds"))).hasSize(1);

    Files.setLastModifiedTime(
        root.resolve("common/src/main/A.java"),
        java.nio.file.attribute.FileTime.from(Instant.now().plusSeconds(5)));
    launch();
    assertThat(Files.readAllLines(root.resolve("builds"))).hasSize(2);
  }

  @Test
  void aCheckoutBuildsWithTheWrapperOnlyIfMavenIsMissing() throws Exception {
    checkout("echo installed; exit 1");
    script(root.resolve("mvnw"), "#!/bin/sh\necho wrapper; exit 1");
    assertThat(launch().stderr()).endsWith("installed", "viewstream: the build failed.");

    Files.delete(temp.resolve("tools/mvn"));
    for (String tool : List.of("cat", "dirname", "head", "ln", "mkdir", "readlink", "rm", "sed")) {
      Files.createSymbolicLink(temp.resolve("tools").resolve(tool), NodeScript.program(tool));
    }
    environment.put("PATH", temp.resolve("tools").toString());
    assertThat(launch().stderr()).endsWith("wrapper", "viewstream: the build failed.");
  }

  @Test
  void aFailedBuildShowsWhyAndRunsNothing() throws Exception {
    checkout("echo broken; exit 1");
    Result result = launch();
    assertThat(result.status()).isEqualTo(1);
    assertThat(result.stdout()).isEmpty();
    assertThat(result.stderr()).endsWith("broken", "viewstream: the build failed.");
  }

  @Test
  void startsRecordClassesThenArchiveThemThenUseTheArchive() throws Exception {
    recordClasses();
    assertThat(awaitArchive()).content().endsWith("/lib/zip.jar:" + root + "/lib/viewstream.jar\n");

    Files.writeString(root.resolve("lib/zip.jar"), "upgraded");
    assertThat(flagOfServe("-XX:SharedArchiveFile=")).isEmpty();
  }

  @Test
  void afterOneRebuildTheArchiveHasOnlyTheLibrariesAndOutlivesLaterOnes() throws Exception {
    recordClasses();
    awaitArchive();

    Files.writeString(root.resolve("lib/viewstream.jar"), "rebuilt");
    writeClassList();
    Path archive = awaitArchive();
    assertThat(archive).content().endsWith("-cp " + root + "/lib/zip.jar\n");

    Files.writeString(root.resolve("lib/viewstream.jar"), "rebuilt again");
    assertThat(flagOfServe("-XX:SharedArchiveFile=")).contains(archive.toString());
    Files.writeString(root.resolve("lib/zip.jar"), "upgraded");
    assertThat(flagOfServe("-XX:SharedArchiveFile=")).isEmpty();
  }

  @Test
  void theFirstStartLeavesAnArchiveForTheSecond() throws Exception {
    moveToAPlainPath();
    Files.writeString(temp.resolve("a jdk/bin/java.classes"), CLASS_LIST);
    launch("serve");
    await().until(() -> !hasList());
    awaitUnlocked();
    assertThat(flagOfServe("-XX:SharedArchiveFile=")).isPresent();
  }

  @Test
  void theOutputEndsWithTheServerWhileClassesAreStillBeingArchived() throws Exception {
    recordClasses();
    Path busy = Files.createFile(temp.resolve("a jdk/bin/java.busy"));
    try {
      // Java closes a child's pipe when the child ends, so the test reads through a shell's pipe.
      Process pipeline = start("sh", "-c", "./outer serve 2>&1 | cat");

      assertThat(pipeline.onExit()).succeedsWithin(Duration.ofMinutes(1));
      assertThat(flagOfServe("-XX:SharedArchiveFile=")).isEmpty();
    } finally {
      Files.delete(busy);
    }
    awaitUnlocked();
    assertThat(flagOfServe("-XX:SharedArchiveFile=")).isPresent();
  }

  private void recordClasses() throws Exception {
    moveToAPlainPath();
    writeClassList();
  }

  private void writeClassList() throws Exception {
    Files.writeString(Path.of(flagOfServe("-XX:DumpLoadedClassList=").orElseThrow()), CLASS_LIST);
  }

  private boolean hasList() throws IOException {
    try (Stream<Path> files = Files.list(root.resolve(".cache/java17"))) {
      return files.anyMatch(file -> file.toString().endsWith(".list"));
    }
  }

  private Path awaitArchive() throws Exception {
    await().until(() -> flagOfServe("-XX:SharedArchiveFile=").isPresent());
    awaitUnlocked();
    return Path.of(flagOfServe("-XX:SharedArchiveFile=").orElseThrow());
  }

  private void awaitUnlocked() {
    await().until(() -> Files.notExists(root.resolve(".cache/java17/work")));
  }

  private void moveToAPlainPath() throws IOException {
    root = Files.move(root, temp.resolve("plain"));
    assumeTrue(root.toString().matches("[A-Za-z0-9/._-]+"), "It needs a plain temporary path.");
    Files.delete(temp.resolve("inner"));
    Files.createSymbolicLink(temp.resolve("inner"), root.resolve("bin/viewstream"));
  }

  private Optional<String> flagOfServe(String prefix) throws Exception {
    return launch("serve").stdout().stream()
        .filter(flag -> flag.startsWith(prefix))
        .map(flag -> flag.substring(prefix.length()))
        .findFirst();
  }

  private void checkout(String maven) throws IOException {
    script(root.resolve("server/pom.xml"), "");
    script(root.resolve("common/src/main/A.java"), "");
    script(temp.resolve("tools/mvn"), "#!/bin/sh\n" + maven);
  }

  private void java(String version) throws IOException {
    script(
        temp.resolve("a jdk/bin/java"),
        """
        #!/bin/sh
        case $* in *-Xshare:dump*) while [ -e "$0.busy" ]; do sleep 0.1; done; echo "$*" > archive ;; esac
        for flag; do case $flag in *ClassList=*) cp "$0.classes" "${flag#*=}" 2>/dev/null ;; esac; done
        if [ "$1" = -fullversion ]; then echo 'openjdk full version "%s"' >&2; else printf '%%s\\n' "$@"; fi
        """
            .formatted(version));
  }

  private static void script(Path file, String text) throws IOException {
    Files.createDirectories(file.getParent());
    assertThat(Files.writeString(file, text).toFile().setExecutable(true)).isTrue();
  }

  private Process start(String program, String... arguments) throws IOException {
    ProcessBuilder builder = new ProcessBuilder(program);
    builder.directory(temp.toFile()).command().addAll(List.of(arguments));
    builder.environment().putAll(environment);
    return builder.start();
  }

  private Result launch(String... arguments) throws Exception {
    Process process = start(temp.resolve("outer").toString(), arguments);
    return new Result(
        process.waitFor(),
        process.inputReader(UTF_8).lines().toList(),
        process.errorReader(UTF_8).lines().toList());
  }
}
