package io.viewstream.replicator.remote;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Settings;
import java.net.URI;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The check only compares text, so this test sends no request. */
class AllowedHostsTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "*                    | http://a.example       | true",
        "none                 | http://none            | false",
        "a.example, B.example | https://b.EXAMPLE:8443 | true",
        "a.example            | http://xa.example      | false",
        "a.example:443        | https://a.example      | true",
        "a.example:443        | http://a.example       | false",
        "*.a.example          | http://x.y.a.example   | true",
        "*.a.example          | http://xa.example      | false",
        "*.a.example:80       | http://x.a.example:8080 | false",
        "*:5984               | http://127.0.0.1:5984  | true",
        "*:1                  | http://[::1]:5984      | false",
        "[::1]                | http://[::1]:5984      | true",
        "127.0.0.1            | http://127.0.0.2       | false"
      })
  void matchesTheWholeHostAndThePortIfOneIsGiven(String setting, String url, boolean allowed) {
    assertThat(catchThrowable(() -> parse(setting).require(URI.create(url))) == null)
        .isEqualTo(allowed);
  }

  @Test
  void refusesAnEntryThatIsNotAHost() {
    for (String setting : List.of("", "http://a.example", "a*", "127.0.0.0/8")) {
      assertThatThrownBy(() -> parse(setting)).isInstanceOf(StartupException.class);
    }
  }

  private static AllowedHosts parse(String text) {
    return Settings.DEFAULTS.with(AllowedHosts.SETTING, text).get(AllowedHosts.SETTING);
  }
}
