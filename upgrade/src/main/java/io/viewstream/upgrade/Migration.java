package io.viewstream.upgrade;

import java.util.Optional;

/** One change to what is stored, made in steps. */
interface Migration {

  /**
   * Describes the migration for an operator. The text completes the sentence "The store is ...".
   */
  String activity();

  /**
   * Does a bounded piece of work. The same step may run again after a crash, or on two nodes at
   * once, so it must be safe to repeat.
   *
   * @param cursor what the last step returned, or no bytes for the first
   * @return where the next step begins, or empty at the end. The same cursor means that the
   *     migration is waiting for something, and should be asked again later.
   */
  Optional<byte[]> step(byte[] cursor);
}
