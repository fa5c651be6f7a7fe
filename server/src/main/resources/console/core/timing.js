// Work that repeats, waits, or gives way to newer work.

/** Runs `step` again and again, a pause after each has ended, while the tab is visible. */
export function repeat(signal, pauseMillis, step) {
  setTimeout(async () => {
    if (signal.aborted) return;
    if (!document.hidden) await step();
    repeat(signal, pauseMillis, step);
  }, pauseMillis);
}

/** A function that runs `action` once it has not been called for a while. */
export function debounced(signal, pauseMillis, action) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(() => signal.aborted || action(), pauseMillis);
  };
}

/** A source of signals, each of which aborts the one before, so a late answer is never shown. */
export function latestOnly(parent) {
  let controller;
  parent.addEventListener('abort', () => controller?.abort());
  return () => {
    controller?.abort();
    controller = new AbortController();
    return parent.aborted ? parent : controller.signal;
  };
}
