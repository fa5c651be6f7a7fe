// How far a build is, and how long it will take.
import {h} from '../core/dom.js';
import {count, duration} from '../core/format.js';

const RATE_WINDOW_SECONDS = 20;

/**
 * Returns a function that takes each new report of a build, and returns the seconds left, or undefined if unknown.
 */
export function timeLeftEstimator() {
  let generation;
  let seen = [];
  return (build, now = performance.now() / 1000) => {
    seen = generation === build.generation ? seen.filter(each => each.time > now - RATE_WINDOW_SECONDS) : [];
    generation = build.generation;
    seen.push({time: now, done: build.changes_done});
    const watched = now - seen[0].time;
    const rate = watched >= 3
      ? (build.changes_done - seen[0].done) / watched
      : build.changes_done / (build.updated_on - build.started_on);
    return rate > 0 && Number.isFinite(rate) ? (build.total_changes - build.changes_done) / rate : undefined;
  };
}

export function buildProgress(title, build, secondsLeft) {
  const outlook = build.changes_done >= build.total_changes ? 'finishing'
    : secondsLeft === undefined ? 'time left not known yet' : `about ${duration(Math.ceil(secondsLeft))} left`;
  return h('div.progress',
    h('div.toolbar', h('strong', `${title} · ${build.progress}%`),
      h('span.muted', `${count(build.changes_done)} of ${count(build.total_changes)} documents · ${outlook}`)),
    h('progress', {max: 100, value: build.progress, 'aria-label': title}));
}
