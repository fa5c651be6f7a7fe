// Follows a view's live query, and has the page read again after each change. The server then does the sorting and
// counting, so a live page is exactly what the query answers.
import {readLines, withQuery} from '../core/api.js';
import {fill, h} from '../core/dom.js';
import {count} from '../core/format.js';
import {coalesced, latestOnly, pause} from '../core/timing.js';
import {badge} from './controls.js';
import {errorNotice, notice} from './notices.js';

const MAX_FOLLOWED_ROWS = 1000; // The server's limit.
const HEARTBEAT_MILLIS = 10_000;
const REFRESH_PAUSE_MILLIS = 250;
const RECONNECT_MILLIS = 2000;

/** `onChange` reads the page again, and does not throw. */
export function liveQuery(parentSignal, onChange) {
  const [state, problem] = [h('span.live-state', {role: 'status'}), h('div')];
  const nextSignal = latestOnly(parentSignal);
  const refresh = coalesced(REFRESH_PAUSE_MILLIS, onChange);
  let followed;

  /** Resolves to the line with which the server ended the feed, if there is one. */
  async function read(url, signal) {
    let changed = true;
    let ending;
    await readLines(url, signal, text => {
      const line = JSON.parse(text);
      if (line.since) {
        fill(state, badge('good', 'live'));
        if (changed) refresh();
      } else if (line.error && !('key' in line)) {
        ending = new Error(line.reason === 'deleted' ? 'The view or its database was deleted.' : line.reason);
      }
      changed = !line.since;
    });
    return ending;
  }

  /** A browser has only a few connections for each server, so a hidden tab holds none. */
  async function connect() {
    const signal = nextSignal();
    fill(problem);
    fill(state, followed && badge('busy', 'connecting'));
    while (followed && !document.hidden && !signal.aborted) {
      const error = await read(followed, signal).catch(thrown => thrown);
      if (signal.aborted) return;
      if (error && ![0, 429, 500, 502, 503, 504].includes(error.status)) {
        fill(state, badge('bad', 'stopped'));
        fill(problem, error.status ? errorNotice(error) : notice('bad', 'This result cannot be followed', error.message));
        return;
      }
      fill(state, badge('warn', 'reconnecting'));
      await pause(RECONNECT_MILLIS);
    }
  }

  document.addEventListener('visibilitychange', connect, {signal: parentSignal});

  function stop() {
    followed = undefined;
    connect();
  }

  return {
    state,
    problem,
    stop,
    /** Follows the rows up to the end of the page, and one more, which tells whether there is a next page. */
    follow(url, {page_size: size, ...parameters}, pageNumber) {
      if (pageNumber * size > MAX_FOLLOWED_ROWS) {
        stop();
        fill(state, badge('warn', `paused past row ${count(MAX_FOLLOWED_ROWS)}`));
        return;
      }
      // Rows may be added before a later page, which stays at its bookmark, so it follows as many as it can.
      const limit = pageNumber > 1 ? MAX_FOLLOWED_ROWS : Math.min(MAX_FOLLOWED_ROWS, Number(size) + 1);
      const wanted = withQuery(`${url}/_changes`, {...parameters, include_docs: undefined, limit, heartbeat: HEARTBEAT_MILLIS});
      if (wanted === followed && !problem.hasChildNodes()) return;
      followed = wanted;
      connect();
    },
  };
}
