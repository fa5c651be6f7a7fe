package io.viewstream.files;

import java.util.Collection;
import java.util.Comparator;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Collectors;

/** Words the message for a name that the user gave and that does not exist. */
public final class Names {
  private static final int MAX_LISTED = 30;
  private static final int MAX_COMPARED_CHARACTERS = 100;

  private Names() {}

  /** Returns a sentence that offers the nearest of the names, or lists them if none is near. */
  public static String offer(String wanted, Collection<String> names) {
    String typed = simplified(wanted);
    Optional<String> nearest =
        names.stream()
            .min(Comparator.comparingInt(name -> distance(typed, simplified(name))))
            .filter(name -> distance(typed, simplified(name)) <= Math.max(1, typed.length() / 3));
    if (nearest.isPresent()) {
      return "Did you mean `" + nearest.get() + "`?";
    }
    return names.isEmpty()
        ? "There are none."
        : names.stream()
            .limit(MAX_LISTED)
            .collect(
                Collectors.joining(
                    "`, `", "There are `", names.size() > MAX_LISTED ? "` and more." : "`."));
  }

  private static String simplified(String name) {
    return name.substring(0, Math.min(name.length(), MAX_COMPARED_CHARACTERS))
        .toLowerCase(Locale.ROOT)
        .replaceAll("[-_ ]", "");
  }

  /** Counts the insertions, deletions, replacements and swaps that turn one text into the other. */
  private static int distance(String from, String to) {
    int[][] cost = new int[from.length() + 1][to.length() + 1];
    for (int i = 0; i <= from.length(); i++) {
      for (int j = 0; j <= to.length(); j++) {
        if (i == 0 || j == 0) {
          cost[i][j] = i + j;
          continue;
        }
        int replaced = cost[i - 1][j - 1] + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1);
        cost[i][j] = Math.min(replaced, 1 + Math.min(cost[i - 1][j], cost[i][j - 1]));
        if (i > 1
            && j > 1
            && from.charAt(i - 1) == to.charAt(j - 2)
            && from.charAt(i - 2) == to.charAt(j - 1)) {
          cost[i][j] = Math.min(cost[i][j], cost[i - 2][j - 2] + 1);
        }
      }
    }
    return cost[from.length()][to.length()];
  }
}
