package io.viewstream.server.node;

import io.viewstream.common.error.StartupException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The parts of a node that have started. They are closed in reverse order. */
final class StartedParts implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Node.class);

  private final Deque<AutoCloseable> started = new ArrayDeque<>();
  private volatile boolean closed;

  /** Returns the part. If the node has been stopped meanwhile, it closes the part and throws. */
  synchronized <T extends AutoCloseable> T add(T part) {
    started.push(part);
    if (closed) {
      close();
    }
    requireRunning();
    return part;
  }

  /**
   * Runs a step that starts parts, and makes a stop wait for it. It throws if the node has been
   * stopped.
   */
  synchronized <T> T startTogether(Supplier<T> step) {
    requireRunning();
    return step.get();
  }

  /** Throws if the node has been stopped, or is being stopped. */
  void requireRunning() {
    if (closed) {
      throw new StartupException("Stopped while starting.");
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    while (!started.isEmpty()) {
      try {
        started.pop().close();
      } catch (Exception e) {
        LOG.warn("A part of the server did not stop cleanly", e);
      }
    }
  }
}
