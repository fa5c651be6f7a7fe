package io.viewstream.it.console;

import io.viewstream.it.support.NodeScript;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ConsoleLintIT {
  @Test
  void eslintFindsNothingInTheConsole(@TempDir Path folder)
      throws IOException, InterruptedException {
    new NodeScript("lint.js", "eslint").run(Map.of(), folder);
  }
}
