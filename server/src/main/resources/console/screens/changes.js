// A database's latest changes, kept up to date.
// The screen waits for any change and then reads the latest ones again, so a flood of writes costs it no more than a few do.
import {path, text, withQuery} from '../core/api.js';
import {fill, fillKeepingFocus, h} from '../core/dom.js';
import {shortened} from '../core/format.js';
import {elements, members, objectOf, valueOf} from '../core/json.js';
import {latestOnly, repeat} from '../core/timing.js';
import {documentLink, jsonCell} from '../parts/code.js';
import {badge, button, checkbox, table, toolbar} from '../parts/controls.js';
import {empty, errorNotice, wasStopped} from '../parts/notices.js';

const MAX_ROWS = 100;
const PAUSE_MILLIS = 300;
const WAIT_MILLIS = 25_000;

function changeTable(db, rows, withContent) {
  const columns = ['Document', 'Revision', withContent ? 'Content' : {heading: 'Sequence', kind: 'wide-only'}];
  return table(columns, rows.map(row => {
    const [id, seq, [{rev}]] = ['id', 'seq', 'changes'].map(name => valueOf(row.get(name)));
    return [
      row.has('deleted') ? h('span.inline', h('code.value.gone', {title: id}, id), badge('plain', 'deleted')) : documentLink(db, id),
      h('code.value', {title: rev}, shortened(rev, 12)),
      withContent ? jsonCell(objectOf([...members(row.get('doc'))].filter(([name]) => !['_id', '_rev', '_deleted'].includes(name)))) : h('code.value', seq),
    ];
  }));
}

export async function changes(visit) {
  const {db, parameters} = visit;
  const url = path`/${db}/_changes`;
  const [card, problem, state] = [h('div.card'), h('div'), h('span', {role: 'status'})];
  const nextSignal = latestOnly(visit.signal);
  const toggle = button('Pause', () => (isFollowing ? pause() : follow()));
  let isFollowing;
  let latest; // The sequence of the newest row that shows.

  const read = async (query, signal) => elements(members(await text('GET', withQuery(url, query), {signal})).get('results')).map(row => members(row));

  async function load(signal) {
    const withContent = Boolean(parameters.content);
    const rows = await read({descending: true, limit: MAX_ROWS, include_docs: withContent}, signal);
    latest = valueOf(rows[0]?.get('seq')) ?? 0;
    fillKeepingFocus(card, rows.length
      ? changeTable(db, rows, withContent)
      : empty('clock', 'No changes yet', 'A document appears here as soon as it is written.'));
  }

  function showState(tone, label) {
    if (state.textContent !== label) fill(state, badge(tone, label));
    fill(toggle, isFollowing ? 'Pause' : 'Follow');
  }

  function pause() {
    isFollowing = false;
    nextSignal();
    showState('plain', 'Paused');
  }

  /** The server may come back after a failure, but it would repeat a refusal. */
  function report(error) {
    if (wasStopped(error)) return;
    const shown = errorNotice(error);
    if (shown.textContent !== problem.textContent) fill(problem, shown);
    if (error.status >= 400 && error.status < 500) pause();
    else if (isFollowing) showState('warn', 'Reconnecting');
  }

  function follow(isCurrent = false) {
    const signal = nextSignal();
    isFollowing = true;
    showState('good', 'Live');
    repeat(signal, PAUSE_MILLIS, async () => {
      try {
        if (isCurrent && (await read({feed: 'longpoll', since: latest, limit: 1, timeout: WAIT_MILLIS}, signal)).length === 0) return;
        await load(signal);
        isCurrent = true;
        fill(problem);
        showState('good', 'Live');
      } catch (error) {
        isCurrent = false;
        report(error);
      }
    });
  }

  function showContent(event) {
    visit.remember({content: event.target.checked || undefined});
    if (isFollowing) follow();
    else load(nextSignal()).catch(report);
  }

  await load(visit.signal);
  follow(true);
  return [
    toolbar(h('div.inline', state, h('span.muted', `The latest change of up to ${MAX_ROWS} documents, newest first`)),
      checkbox('Show content', {checked: Boolean(parameters.content), onchange: showContent}), toggle),
    problem,
    card,
  ];
}
