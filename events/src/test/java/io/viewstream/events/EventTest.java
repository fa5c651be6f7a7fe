package io.viewstream.events;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.documents.keys.Sequence;
import org.junit.jupiter.api.Test;

class EventTest {
  private static final String START =
      ("{'format':1,'type':'change','store':'s','db_id':7,'seq':'%1$s','prev':'%1$s','id':'a',"
              + "'created':true,'deleted':false,'doc':")
          .formatted(Sequence.ZERO);

  @Test
  void theBodyIsReadOnlyForADatabaseThatNeedsIt() {
    byte[] value = json(START + "{'n':1}}");

    assertThat(Event.parse(value, id -> id == 8))
        .contains(new Event.Change("s", 7, Sequence.ZERO, Sequence.ZERO, "a", true, false, null));
    assertThat(((Event.Change) Event.parse(value, id -> id == 7).orElseThrow()).document())
        .isEqualTo(json("{'n':1}"));
  }

  @Test
  void anEventWhoseNeededBodyIsCutShortOrFollowedByTextIsRefused() {
    assertThat(Event.parse(json(START + "{'n':1"), id -> true)).isEmpty();
    assertThat(Event.parse(json(START + "{'n':1}} 2"), id -> true)).isEmpty();
  }

  private static byte[] json(String text) {
    return text.replace('\'', '"').getBytes(UTF_8);
  }
}
