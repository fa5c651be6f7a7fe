package io.viewstream.documents.keys;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class KeyKindTest {
  /** These numbers only lead to further kinds. */
  private static final Set<String> CONTAINERS = Set.of("DATA", "LANES", "LANE_DATA");

  private final Keyspace keyspace = new Keyspace("test");

  @Test
  void everyStoredKeySaysWhatAMigrationDoesWithIt() throws IllegalAccessException {
    assertThat(KeyKind.ALL)
        .filteredOn(kind -> !kind.isOfDatabase())
        .map(kind -> kind.name() + " = " + kind.number())
        .as("the keys of Keyspace that KeyKind.ALL lists")
        .containsExactlyInAnyOrderElementsOf(numbersOf(Keyspace.class));
    assertThat(KeyKind.ALL)
        .filteredOn(KeyKind::isOfDatabase)
        .map(kind -> kind.name() + " = " + kind.number())
        .as("the keys of DatabaseKeys that KeyKind.ALL lists")
        .containsExactlyInAnyOrderElementsOf(numbersOf(DatabaseKeys.class));
  }

  private static List<String> numbersOf(Class<?> layout) throws IllegalAccessException {
    List<String> numbers = new ArrayList<>();
    for (Field field : layout.getDeclaredFields()) {
      if (field.getType() == int.class
          && Modifier.isStatic(field.getModifiers())
          && !CONTAINERS.contains(field.getName())) {
        field.setAccessible(true);
        numbers.add(field.getName() + " = " + field.getInt(null));
      }
    }
    return numbers;
  }

  @Test
  void aKeyOfEitherLayoutMovesToItsDocumentsLane() {
    for (long id :
        new long[] {300, DatabaseKeys.splitId(300), DatabaseKeys.splitId(1_800_000_000_000L)}) {
      DatabaseKeys before = new DatabaseKeys(keyspace, id, 8);
      DatabaseKeys after = new DatabaseKeys(keyspace, id, 256);
      for (String document : List.of("a", "é\0", "_design/x")) {
        StoredKey key = new StoredKey(keyspace, before.revisions(document));
        assertThat(key.lane()).hasValue(before.laneOf(document));
        assertThat(key.inLane(key.laneOf(key.documentId(), 256)))
            .isEqualTo(after.revisions(document));
      }
      assertThat(new StoredKey(keyspace, before.head(0)).inLane(255)).isEqualTo(after.head(255));
      assertThat(new StoredKey(keyspace, before.changes(3).prefix()).inLane(9))
          .isEqualTo(after.changes(9).prefix());
    }
  }

  @Test
  void aKeyOfALaterReleaseIsRefused() {
    byte[] key = new Subspace(keyspace.all().begin()).key(250, "secret");
    assertThatThrownBy(() -> new StoredKey(keyspace, key))
        .hasMessage("This release does not know the key 02746573740015fa");
  }
}
