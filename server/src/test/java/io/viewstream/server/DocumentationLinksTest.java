package io.viewstream.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Checks the relative links of the Markdown pages in the repository's root and in docs. */
class DocumentationLinksTest {
  private static final Path ROOT = Path.of("..");
  private static final Pattern CODE_BLOCK = Pattern.compile("(?ms)^ *```.*?^ *```");
  private static final Pattern CODE_SPAN = Pattern.compile("`[^`]*`");
  private static final Pattern RELATIVE_LINK = Pattern.compile("]\\((?![a-z]+:)([^)\\s]+)");
  private static final Pattern HEADING = Pattern.compile("(?m)^#+ (.*)$");

  @Test
  void everyRelativeLinkLeadsToAFileAndToAHeadingInIt() throws IOException {
    List<Path> pages;
    try (Stream<Path> top = Files.list(ROOT);
        Stream<Path> docs = Files.list(ROOT.resolve("docs"))) {
      pages = Stream.concat(top, docs).filter(file -> file.toString().endsWith(".md")).toList();
    }
    List<String> broken = new ArrayList<>();
    for (Path page : pages) {
      brokenLinks(page).forEach(link -> broken.add(ROOT.relativize(page) + ": " + link));
    }

    assertThat(pages).contains(ROOT.resolve("README.md"), ROOT.resolve("docs/architecture.md"));
    assertThat(broken).isEmpty();
  }

  @Test
  void aMissingFileOrHeadingIsFound(@TempDir Path folder) throws IOException {
    Files.writeString(folder.resolve("b.md"), "# The `_up` route, again\n## Twice\n## Twice\n");
    Path page =
        Files.writeString(
            folder.resolve("a.md"),
            """
            # Top
            [good](#top) [good](b.md) [`good`](b.md#the-_up-route-again) [good](b.md#twice-1)
            [external](https://example.org/c.md) `[code](c.md)`
            ```sh
            # comment
            ```
            [bad](c.md) [bad](b.md#top) [bad](#comment) ![bad](c.png)
            """);

    assertThat(brokenLinks(page)).containsExactly("c.md", "b.md#top", "#comment", "c.png");
  }

  private static List<String> brokenLinks(Path page) throws IOException {
    String text = CODE_SPAN.matcher(withoutCodeBlocks(page)).replaceAll("");
    List<String> broken = new ArrayList<>();
    for (String link : firstGroups(RELATIVE_LINK, text)) {
      String[] parts = link.split("#", 2);
      Path target = parts[0].isEmpty() ? page : page.resolveSibling(parts[0]);
      if (!Files.exists(target) || (parts.length == 2 && !anchors(target).contains(parts[1]))) {
        broken.add(link);
      }
    }
    return broken;
  }

  /**
   * The anchors that GitHub gives the headings: in lower case, without punctuation, with hyphens
   * for spaces, and numbered if they repeat.
   */
  private static Set<String> anchors(Path page) throws IOException {
    Set<String> anchors = new HashSet<>();
    for (String heading : firstGroups(HEADING, withoutCodeBlocks(page))) {
      String name = heading.toLowerCase(Locale.ROOT).replaceAll("(?U)[^\\w -]", "");
      String base = name.replace(' ', '-');
      String anchor = base;
      for (int repeat = 1; !anchors.add(anchor); repeat++) {
        anchor = base + "-" + repeat;
      }
    }
    return anchors;
  }

  private static String withoutCodeBlocks(Path page) throws IOException {
    return CODE_BLOCK.matcher(Files.readString(page)).replaceAll("");
  }

  private static List<String> firstGroups(Pattern pattern, String text) {
    return pattern.matcher(text).results().map(match -> match.group(1)).toList();
  }
}
