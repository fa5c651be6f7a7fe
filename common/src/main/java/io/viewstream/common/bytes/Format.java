package io.viewstream.common.bytes;

/** The numbered formats of stored values and events. An unknown number is refused. */
public enum Format {
  FIRST(1);

  public static final Format CURRENT = FIRST;

  private final int number;

  Format(int number) {
    this.number = number;
  }

  public int number() {
    return number;
  }

  public static boolean isKnown(int number) {
    return number == FIRST.number;
  }
}
