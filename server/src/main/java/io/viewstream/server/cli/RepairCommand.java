package io.viewstream.server.cli;

import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Settings;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.node.StoreFactory;
import io.viewstream.store.embedded.StoreRepair;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Repairs an embedded store that a server refuses to open. */
@Command(
    name = "repair",
    description =
        "Makes a damaged embedded store open again, with the writes from before the damage.")
final class RepairCommand implements Callable<Integer> {
  @Mixin private StoreOptions options = new StoreOptions();

  @Override
  public Integer call() {
    Settings settings = options.loader().load();
    if (settings.get(NodeSettings.CLUSTER_FILE).isPresent()) {
      throw new StartupException(
          "Only the embedded store can be repaired. Leave out --fdb-cluster-file.");
    }
    System.out.println(StoreRepair.repair(StoreFactory.storeFolder(settings)));
    return 0;
  }
}
