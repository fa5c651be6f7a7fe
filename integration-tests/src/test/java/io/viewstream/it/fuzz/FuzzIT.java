package io.viewstream.it.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A short seeded run. {@code -Dfuzz.runs} and {@code -Dfuzz.seed} make a longer or another one. */
class FuzzIT {
  @Test
  void noInputBreaksAParser(@TempDir Path corpus) throws IOException, InterruptedException {
    Path log = Path.of("target", "fuzz.log");
    int runs = Integer.getInteger("fuzz.runs", 3000);
    Process jazzer =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-Xmx512m",
                "-cp",
                System.getProperty("java.class.path"),
                "com.code_intelligence.jazzer.Jazzer",
                "--target_class=" + FuzzTarget.class.getName(),
                "--target_args=" + corpus,
                "--instrumentation_includes=io.viewstream.query.**:io.viewstream.feeds.**:io.viewstream.paging.**:io.viewstream.ingest.attachments.**:io.viewstream.ingest.write.Edit*:io.viewstream.events.**:io.viewstream.documents.revision.**:io.viewstream.common.bytes.**:io.viewstream.documents.collation.**:io.viewstream.common.url.*:io.viewstream.http.**:io.viewstream.common.json.**:org.eclipse.jetty.http.MultiPart*",
                "--custom_hook_includes=io.viewstream.query.**:io.viewstream.feeds.**:io.viewstream.paging.**:io.viewstream.events.**",
                "--reproducer_path=target",
                "-artifact_prefix=target/",
                "-seed=" + Integer.getInteger("fuzz.seed", 1),
                "-runs=" + runs,
                "-max_len=600",
                "-timeout=60",
                corpus.toString())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      assertThat(jazzer.waitFor(5 + runs / 10_000, TimeUnit.MINUTES)).as("Jazzer ends").isTrue();
      int status = jazzer.exitValue();
      List<String> lines =
          new String(Files.readAllBytes(log), UTF_8)
              .lines()
              .filter(line -> !line.startsWith("#") && !line.startsWith("INFO"))
              .toList();
      assertThat(status).as(String.join("\n", lines)).isZero();
      assertThat(lines).anyMatch(line -> line.startsWith("Done " + runs + " runs"));
    } finally {
      jazzer.destroyForcibly();
    }
  }
}
