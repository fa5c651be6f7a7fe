package io.viewstream.http;

import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.WriteListener;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * An answer that stays open after its handler has returned, such as a continuous changes feed. It
 * writes without blocking, so it occupies no thread even while the client is slow to read.
 */
public final class AsyncAnswer {
  private final ServletOutputStream out;
  private final Consumer<Throwable> abortConnection;
  private final CompletableFuture<Void> ended = new CompletableFuture<>();
  private CompletableFuture<Void> sent = CompletableFuture.completedFuture(null);
  private byte @Nullable [] unwritten;
  private boolean flushed = true;

  AsyncAnswer(ServletOutputStream out, Consumer<Throwable> abortConnection) {
    this.out = out;
    this.abortConnection = abortConnection;
  }

  /**
   * Runs {@code first} as soon as the answer can be written. Call this once the request is
   * asynchronous.
   */
  void start(Runnable first) {
    AtomicBoolean started = new AtomicBoolean();
    out.setWriteListener(
        new WriteListener() {
          @Override
          public void onWritePossible() {
            if (started.compareAndSet(false, true)) {
              first.run();
            } else {
              writePending();
            }
          }

          @Override
          public void onError(Throwable failure) {
            abort(failure);
          }
        });
  }

  /**
   * Sends bytes. The result completes once they are written and flushed, and it never completes if
   * the answer ends first. Do not send again before it has completed.
   */
  public CompletableFuture<Void> send(byte[] bytes) {
    return send(bytes, /* flush= */ true);
  }

  /** Sends the last bytes and finishes. A short text leaves in one packet with the answer's end. */
  public void finishWith(byte[] bytes) {
    var unused = send(bytes, /* flush= */ false).thenRun(this::finish);
  }

  private CompletableFuture<Void> send(byte[] bytes, boolean flush) {
    CompletableFuture<Void> taken = new CompletableFuture<>();
    synchronized (this) {
      unwritten = bytes;
      flushed = !flush;
      sent = taken;
    }
    writePending();
    return taken;
  }

  /**
   * Returns a future that completes when the answer is finished or aborted, whether by the server
   * or by the client.
   */
  public CompletableFuture<Void> ended() {
    return ended;
  }

  public void finish() {
    ended.complete(null);
  }

  /** Breaks the connection, so that the answer does not look complete. */
  public void abort(Throwable failure) {
    if (!ended.isDone()) {
      try {
        abortConnection.accept(failure);
      } finally {
        ended.complete(null);
      }
    }
  }

  private void writePending() {
    try {
      writeWhileReady().ifPresent(taken -> taken.complete(null));
    } catch (IOException | RuntimeException failure) {
      abort(failure);
    }
  }

  private synchronized Optional<CompletableFuture<Void>> writeWhileReady() throws IOException {
    while (!ended.isDone() && !sent.isDone() && out.isReady()) {
      byte[] bytes = unwritten;
      if (bytes != null) {
        unwritten = null;
        out.write(bytes);
      } else if (!flushed) {
        flushed = true;
        out.flush();
      } else {
        return Optional.of(sent);
      }
    }
    return Optional.empty();
  }
}
