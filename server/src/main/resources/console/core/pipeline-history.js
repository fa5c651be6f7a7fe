// Polls `/_pipeline` and keeps its recent past. It goes on for a while after the screen is left, so
// that one can start an import or a rebuild and come back to see what it did.
import {json} from './api.js';
import {plural} from './format.js';

export const WINDOW_MILLIS = 300_000;
export const MAX_GAP_MILLIS = 10_000;
const PAUSE_MILLIS = 1000;
const MAX_CHANGES = 20;

/** The recent history. `changes` lists the workers that joined or left and the lanes that moved, newest first. */
export const recent = {latest: undefined, samples: [], changes: [], error: undefined};

let listener;
let leftAt = 0;
let polling = false;

function noteChanges(before, now) {
  const only = (some, others) => some.workers.filter(one => !others.workers.some(other => other.id === one.id));
  const moved = now.lanes.filter((lane, i) => lane.worker && lane.worker !== before.lanes[i]?.worker).length;
  const change = (text, worker) => recent.changes.unshift({time: now.time, text, worker});
  only(before, now).forEach(worker => change('left', worker));
  only(now, before).forEach(worker => change('joined', worker));
  if (moved) change(`${plural(moved, 'lane')} moved`);
  recent.changes.splice(MAX_CHANGES);
}

function record(now) {
  const before = recent.latest;
  const millis = now.time - before?.time;
  if (millis <= 0) return;
  recent.latest = now;
  recent.samples = recent.samples.filter(sample => sample.time > now.time - WINDOW_MILLIS);
  recent.samples.push({
    time: now.time,
    writes: millis < MAX_GAP_MILLIS ? Math.max(0, now.writes - before.writes) * 1000 / millis : undefined,
    outbox: now.outbox,
    lagEvents: now.lag.events,
    lagSeconds: now.lag.seconds,
  });
  if (before) noteChanges(before, now);
}

async function poll() {
  polling = Boolean(listener) || Date.now() - leftAt < WINDOW_MILLIS;
  if (!polling) return;
  try {
    record(await json('GET', '/_pipeline', {quiet: true}));
    recent.error = undefined;
  } catch (error) {
    recent.error = error;
  }
  setTimeout(poll, PAUSE_MILLIS);
  listener?.();
}

/** Takes a first sample, and then calls `onSample` after each, until the signal aborts. */
export async function watchPipeline(signal, onSample) {
  const first = await json('GET', '/_pipeline', {signal});
  recent.error = undefined;
  listener = onSample;
  signal.addEventListener('abort', () => {
    listener = undefined;
    leftAt = Date.now();
  });
  if (!polling || !recent.latest) record(first);
  if (!polling) setTimeout(poll, PAUSE_MILLIS);
  polling = true;
}
