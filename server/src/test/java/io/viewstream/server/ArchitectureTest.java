package io.viewstream.server;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import java.util.List;
import org.jspecify.annotations.NullMarked;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .withImportOption(location -> !location.contains("-tests.jar"))
          .importPackages("io.viewstream");

  @Test
  void rolesDependOnCommonAndNotOnEachOther() {
    slices()
        .matching("io.viewstream.(ingest|indexer|query)..")
        .should()
        .notDependOnEachOther()
        .check(PRODUCT);
    slices().matching("io.viewstream.(*)..").should().beFreeOfCycles().check(PRODUCT);
  }

  @Test
  void packagesHaveNoCycles() {
    slices().matching("io.viewstream.(**)").should().beFreeOfCycles().check(PRODUCT);
  }

  @Test
  void everyPackageIsNullMarkedAndNamedForItsDomain() {
    assertThat(PRODUCT.stream().map(JavaClass::getPackage).distinct())
        .isNotEmpty()
        .allSatisfy(
            found -> {
              assertThat(found.isAnnotatedWith(NullMarked.class)).as(found.getName()).isTrue();
              assertThat(found.getRelativeName()).isNotIn("util", "impl", "manager");
            });
  }

  @ParameterizedTest
  @CsvSource({
    "org.rocksdb.., ..store.embedded..",
    "com.apple.foundationdb, ..store.foundationdb..",
    "org.graalvm.., io.viewstream.javascript..",
    "org.apache.kafka.streams.., ..indexer.streams..",
    "com.ibm.icu.text.., ..documents.collation..",
    "io.javalin.., ..http.."
  })
  void aLibraryStaysBehindItsPackage(String library, String owner) {
    noClasses()
        .that()
        .resideOutsideOfPackage(owner)
        .should()
        .dependOnClassesThat()
        .resideInAPackage(library)
        .check(PRODUCT);
  }

  /**
   * A request that looked its database's name up a second time could reach another database than
   * the one that it was authorised for.
   */
  @Test
  void aRequestReachesItsDatabaseOnlyThroughItsOneReference() {
    assertThat(usersOf(DatabaseReference.class, "<init>")).containsExactly("Exchange.<init>");
    // The others create a database, read an account, report on many databases at once, or migrate
    // them.
    assertThat(usersOf(Database.class, "find", "findAll"))
        .containsExactly(
            "Accounts.record",
            "DatabaseReadRoutes.postedInfos",
            "DatabaseReference.resolve",
            "DatabaseWriter.completeExisting",
            "DatabaseWriter.create",
            "Generations.databaseOf");
    assertThat(usersOf(Database.class, "decode"))
        .containsExactly(
            "DatabaseFormatMigration.step", "DatabaseListing.read", "ViewCollationMigration.step");
  }

  /** The methods of other classes that call or refer to these methods, in order. */
  private static List<String> usersOf(Class<?> owner, String... methods) {
    return PRODUCT.get(owner).getCodeUnitAccessesToSelf().stream()
        .filter(access -> List.of(methods).contains(access.getName()))
        .filter(access -> !access.getOriginOwner().isEquivalentTo(owner))
        .map(access -> access.getOriginOwner().getSimpleName() + "." + access.getOrigin().getName())
        .distinct()
        .sorted()
        .toList();
  }

  @Test
  void writesAndReadsNeverTalkToKafka() {
    noClasses()
        .that()
        .resideInAnyPackage("..ingest.write..", "..ingest.routes..", "io.viewstream.query..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("org.apache.kafka..", "..documents.topic..")
        .check(PRODUCT);
  }
}
