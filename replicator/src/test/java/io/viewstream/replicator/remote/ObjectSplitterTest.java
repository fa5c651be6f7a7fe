package io.viewstream.replicator.remote;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class ObjectSplitterTest {
  @Test
  void findsTheSameObjectsWhereverTheStreamBreaksAndCutsOffOneThatIsTooLarge() throws IOException {
    String tricky = "{\"a\":\"}\\\"{\\\\\",\"b\":[{}]}";
    String large = "{\"_id\":\"x\",\"y\":\"" + "y".repeat(50) + "\"}";
    byte[] json = ("[" + tricky + ",\"{\",\n" + large + ",{}]").getBytes(UTF_8);
    for (int size = 1; size <= json.length; size++) {
      int blockSize = size;
      List<String> found = new ArrayList<>();
      new ObjectSplitter(
              2, 30, (object, whole) -> found.add(whole + " " + new String(object, UTF_8)))
          .read(
              new ByteArrayInputStream(json) {
                @Override
                public synchronized int read(byte[] into, int offset, int length) {
                  return super.read(into, offset, Math.min(length, blockSize));
                }
              });
      assertThat(found)
          .containsExactly("true " + tricky, "false " + large.substring(0, 30), "true {}");
    }
  }
}
