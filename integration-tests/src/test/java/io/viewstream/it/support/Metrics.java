package io.viewstream.it.support;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;

/** Reads Prometheus's text format. */
final class Metrics {
  private static final Pattern SAMPLE = Pattern.compile("([\\w:]+)(?:\\{(.*)\\})? (\\S+).*");
  private static final Pattern TAG = Pattern.compile("(\\w+)=\"((?:[^\"\\\\]|\\\\.)*)\"");

  private Metrics() {}

  static double sum(String text, String name, String... tags) {
    List<String> wanted = new ArrayList<>();
    for (int i = 0; i < tags.length; i += 2) {
      wanted.add(tags[i] + "=" + Json.tree(tags[i + 1]));
    }
    return text.lines()
        .map(SAMPLE::matcher)
        .filter(sample -> sample.matches() && sample.group(1).equals(name))
        .filter(sample -> tagsIn(Objects.toString(sample.group(2), "")).containsAll(wanted))
        .map(sample -> Double.parseDouble(sample.group(3)))
        .reduce(Double::sum)
        .orElseThrow(() -> new AssertionError("There is no metric " + name + " with " + wanted));
  }

  private static List<String> tagsIn(String text) {
    return TAG.matcher(text).results().map(tag -> tag.group()).toList();
  }
}
