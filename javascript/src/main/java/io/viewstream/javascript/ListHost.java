package io.viewstream.javascript;

import java.util.List;

/**
 * Supplies the rows of one call of a list function, and takes its output. The methods run on the
 * thread that called {@link PageFunctions#list}, while the function is paused. They may block, and
 * an exception that they throw stops the function and reaches that caller.
 */
public interface ListHost {
  /** Some rows as JSON, and whether more may follow. Only the last batch may be empty. */
  record Rows(List<byte[]> rows, boolean more) {}

  /**
   * A piece of the function's output.
   *
   * @param response the JSON of the status and the headers that the function has asked for so far
   * @param text UTF-8
   */
  record Output(byte[] response, byte[] text) {}

  Rows nextRows();

  void write(Output output);
}
