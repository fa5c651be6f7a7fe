package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.settings.Compatibility;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Conformance;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;

/** The recorded cases about purging. */
class PurgeConformanceTest {
  private static final Rig RIG = new Rig(Settings.DEFAULTS.with(Compatibility.COUCHDB, true), 0, 0);

  @AfterAll
  static void close() {
    RIG.close();
  }

  @TestFactory
  Stream<DynamicTest> answersAreThoseOfCouchDb() {
    RIG.addWorker(0, 1, 2, 3);
    List<DynamicTest> cases =
        Conformance.tests(RIG.client(), "compat.json")
            .filter(test -> test.getDisplayName().matches(".*(purg|database information).*"))
            .toList();
    assertThat(cases).hasSize(5);
    return cases.stream();
  }
}
