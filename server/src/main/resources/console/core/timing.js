// Helpers for polling, debouncing, and cancelling requests that a newer one has replaced.

/** Runs `step` repeatedly, with a pause after each run has ended. It skips the runs while the tab is hidden. */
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

/** Returns a function that gives a new abort signal and aborts the one before, so a late answer is never shown. */
export function latestOnly(parent) {
  let controller;
  parent.addEventListener('abort', () => controller?.abort());
  return () => {
    controller?.abort();
    controller = new AbortController();
    return parent.aborted ? parent : controller.signal;
  };
}

export const pause = millis => new Promise(resolve => setTimeout(resolve, millis));

/** Returns a function that runs `action`. Calls that come during a run, or the pause after it, make one further run. */
export function coalesced(pauseMillis, action) {
  let [running, wanted] = [false, false];
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    while (wanted) {
      wanted = false;
      await action();
      await pause(pauseMillis);
    }
    running = false;
  };
}
