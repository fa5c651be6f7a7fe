package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.documents.keys.Keyspace;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Command;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Documents;
import io.viewstream.it.support.Node;
import io.viewstream.it.support.SharedNode;
import io.viewstream.it.support.Workload;
import io.viewstream.store.Store;
import io.viewstream.store.Transaction;
import io.viewstream.store.embedded.EmbeddedStore;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ServeIT {
  private static void assertOneLine(Command refused, String... parts) {
    assertThat(refused.exitStatus()).isEqualTo(1);
    assertThat(refused.stderr())
        .singleElement()
        .asString()
        .startsWith("viewstream: ")
        .contains(parts);
  }

  @Test
  void theDemoWalksAViewAndSucceeds(@TempDir Path folder) {
    Command demo = Command.run(folder, "demo");
    assertThat(demo.exitStatus()).isZero();
    assertThat(demo.stderr()).isEmpty();
    assertThat(demo.stdout())
        .containsSubsequence(
            "{\"id\":\"\\\"bob\\\"\",\"rows\":[]}",
            "{\"id\":\"\\\"cy\\\"\",\"rows\":[{\"key\":35,\"value\":\"cy\"}]}");
    assertThat(demo.stdout())
        .filteredOn(line -> line.startsWith("$ curl") && line.contains("?bookmark="))
        .hasSize(2);
    assertThat(demo.stdout())
        .filteredOn(line -> line.startsWith("{\"id\"") && !line.contains("\"rows\""))
        .map(line -> line.substring(7, line.indexOf('"', 7)))
        .containsExactly("CH-AG", "ES-AV", "US-ID", "FR-IDF", "US-IL", "PL-10", "BR-SP", "CH-ZH");
  }

  @Test
  void nothingAcknowledgedIsLostByAKillOrAStop() {
    try (Node node =
            SharedNode.likeShared()
                .admin("ann", "secret")
                .environment("VIEWSTREAM_SERVER_PROT", "1")
                .start();
        Workload workload = new Workload(node.client().createDb(), 1)) {
      assertThat(node.process().stderr())
          // On FoundationDB the audit log goes there too.
          .filteredOn(line -> !line.contains(" INFO  audit "))
          .satisfiesExactly(
              first ->
                  assertThat(first)
                      .isEqualTo(
                          "viewstream: warning: The unknown setting VIEWSTREAM_SERVER_PROT is ignored."),
              second ->
                  assertThat(second)
                      .matches(
                          ".* Events are published to the topic \\S+-changes on Kafka at 127.0.0.1:\\d+."));
      Client anonymous = node.client().header("Authorization", null);
      anonymous.get("_up").expect(200);
      anonymous.get("_all_dbs").expect(401);
      anonymous.as("ann", "wrong").get("").expect(401);
      Db paged = node.client().createDb();
      paged.load(Documents.numbered(0, 3));
      String bookmark = paged.get("_all_docs", "page_size", 2).ok().get("next").asText();

      workload.awaitEdits(300);
      assertThat(node.metric("viewstream_index_catchups_total")).isZero();
      node.kill();
      node.restart();
      workload.awaitEdits(100);
      workload.verify();
      assertThat(Documents.column(paged.get("_all_docs", "bookmark", bookmark).rows(), "id"))
          .containsExactly(Documents.id(2));

      List<String> logged = node.process().stderr();
      assertThat(node.stop()).isEqualTo(128 + 15);
      assertThat(node.process().stderr()).as("a clean stop is silent").isEqualTo(logged);
    }
  }

  @Test
  void aBusyPortIsOneLine() throws IOException {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertOneLine(
          Node.builder().flag("--port", taken.getLocalPort()).refused(),
          "port " + taken.getLocalPort(),
          "--port");
    }
  }

  @Test
  void aLockedFolderOrAnUnknownFormatIsOneLine(@TempDir Path data) {
    try (Store store = EmbeddedStore.open(data.resolve("store"));
        Transaction transaction = store.begin()) {
      transaction.set(new Keyspace("viewstream").meta(), new byte[] {42});
      transaction.commit();
      assertOneLine(Node.builder().flag("--data", data).refused(), data.toString());
    }
    assertOneLine(Node.builder().flag("--data", data).refused(), "format 42");
  }

  @Test
  void unsafeOrImpossibleFlagsAreOneLine(@TempDir Path folder) {
    assertOneLine(Node.builder().flag("--bind", "0.0.0.0").refused(), "administrator");
    assertOneLine(
        Node.builder().flag("--roles", "indexer").refused(),
        "embedded store",
        "--fdb-cluster-file");
    assertOneLine(Node.builder().flag("--roles", "reader").refused(), "[server] roles");
    assertOneLine(
        Node.builder().flag("--fdb-cluster-file", folder.resolve("absent")).refused(), "absent");
    assertOneLine(Command.run(folder, "adopt", "--data", "empty"), "no store");
  }
}
