// The server's replications, with their state and progress.
import {fillKeepingFocus, h} from '../core/dom.js';
import {count, plural} from '../core/format.js';
import {cancelReplication, listReplications} from '../core/replications.js';
import {link} from '../core/router.js';
import {latestOnly, repeat} from '../core/timing.js';
import {actionsColumn, badge, button, rowButton, table, toolbar} from '../parts/controls.js';
import {ask} from '../parts/dialog.js';
import {askForReplication} from '../parts/new-replication.js';
import {empty, reporting, toast} from '../parts/notices.js';
import {PAGE_SIZE, pageButtons} from '../parts/pager.js';

const PAUSE_MILLIS = 1000;
const TONES = {running: 'busy', completed: 'good', crashing: 'bad', failed: 'bad', error: 'bad'};

const hasEnded = report => ['completed', 'failed'].includes(report.state);

/** The server reports a URL without its credentials, and null for an address that is not valid. */
function place(address) {
  if (address === null) return h('span.muted', 'not valid');
  return address.includes(':') ? address : h('a.name', {href: link('documents', {db: address})}, address);
}

function progress(info) {
  const error = info?.error;
  return [
    error && h('p', typeof error === 'string' ? error : JSON.stringify(error)),
    info?.docs_written !== undefined && h('p.muted', `${plural(info.docs_written, 'revision')} copied`,
      info.changes_pending > 0 && `, ${count(info.changes_pending)} to go`),
    info?.doc_write_failures > 0 && h('p', badge('warn', `${count(info.doc_write_failures)} left out`), ' The server’s log says why.'),
  ];
}

export async function replications(visit) {
  const [body, problem] = [h('div'), h('div')];
  const nextSignal = latestOnly(visit.signal);
  let number = Math.max(1, Math.trunc(visit.parameters.page) || 1);
  let shown;

  const row = report => [
    [h('p', place(report.source), ' → ', place(report.target)),
      h('small', report.continuous ? 'Continuous' : 'One-shot', ' · ',
        report.doc_id === null ? 'started through _replicate' : h('a', {href: link('document', {db: '_replicator', id: report.doc_id})}, report.doc_id))],
    [badge(TONES[report.state] ?? 'plain', report.state), progress(report.info)],
    rowButton(hasEnded(report) ? 'Remove' : 'Cancel', report.doc_id ?? `${report.source} to ${report.target}`, () => cancel(report)),
  ];

  async function load(quiet) {
    const found = await listReplications((number - 1) * PAGE_SIZE, PAGE_SIZE, {signal: nextSignal(), quiet});
    if (!found.reports.length && number > 1) {
      number = 1;
      await load(quiet);
      return;
    }
    visit.remember({page: number > 1 ? number : undefined});
    pages.update((number > 1 || found.hasMore) && `Page ${number}`, number > 1, found.hasMore);
    if (shown === JSON.stringify(found)) return;
    shown = JSON.stringify(found);
    fillKeepingFocus(body, found.reports.length
      ? table([{heading: 'Replication', kind: 'wraps'}, {heading: 'State', kind: 'wraps state'}, actionsColumn()], found.reports.map(row))
      : empty('copy', 'No replications', 'A replication copies a database to another one, on this server or elsewhere, once or continuously.'));
  }

  const refresh = quiet => reporting(problem, () => load(quiet));
  const pages = pageButtons(way => {
    number = {first: 1, previous: number - 1, next: number + 1}[way];
    return refresh();
  });

  async function create() {
    if (await askForReplication()) toast('Created.');
    refresh(); // The button ignores clicks until this function returns, so it does not wait for the list.
  }

  async function cancel(report) {
    const verb = hasEnded(report) ? 'Remove' : 'Stop';
    const done = await ask({
      title: `${verb} this replication?`,
      content: h('p', `It leaves this list. What it has copied stays in ${report.target ?? 'the target'}.`),
      verb: `${verb} replication`,
      kind: 'danger',
      action: () => cancelReplication(report),
    });
    if (done) await refresh();
  }

  await load();
  repeat(visit.signal, PAUSE_MILLIS, async () => {
    // A slow answer to the user's own request would be dropped if another were sent.
    if (!pages.element.querySelector('[aria-busy]')) await refresh(true);
  });
  return [
    toolbar(h('p.muted', 'A replication that is crashing tries again by itself. One that has failed does not.'),
      button('New replication', create, {kind: 'primary', key: 'N', iconName: 'plus'})),
    problem,
    h('div.card', body, pages.element),
  ];
}
