// Previews a view's rows, which the server computes from a sample of the documents.
import {path, text} from '../core/api.js';
import {fill, h} from '../core/dom.js';
import {count, plural} from '../core/format.js';
import {elements, members, valueOf} from '../core/json.js';
import {link} from '../core/router.js';
import {debounced, latestOnly} from '../core/timing.js';
import {input, linkButton} from './controls.js';
import {empty, loading, reporting} from './notices.js';
import {failureTable, groupTable, groupValue, rowTable} from './rows.js';

const MAX_ROWS_SHOWN = 200;
const BUSY_PAUSE_MILLIS = 1000;

/** `definition` gives the request's `map`, `reduce`, `options` and `lib`. */
export function previewPanel({db, signal}, definition) {
  const [problem, tabs, body, footer] = [h('div'), h('div.segments'), h('div.sample', loading()), h('span.muted', {role: 'status'})];
  const start = input({'aria-label': 'First id of the sample', placeholder: 'Sample from id…'});
  const nextSignal = latestOnly(signal);
  let chosen = 'rows';

  function content(answer, rows) {
    if (chosen === 'errors') {
      return rows.length ? failureTable(db, rows) : empty('check', 'No failures', 'The map function ran on every document of the sample.');
    }
    if (answer.get('documents') === '0') {
      return empty('document', 'No documents to try it on', 'You can save the view all the same.', linkButton('Import a file', link('import', {db})));
    }
    if (!rows.length) {
      return empty('view', 'No rows', answer.get('errors') === '[]'
        ? 'Call emit(key, value) for each row that a document should give.'
        : 'The map function failed. The reasons are under Failed.');
    }
    return chosen === 'rows' ? rowTable(db, rows)
      : [h('p.total', 'All together: ', groupValue(members(answer.get('total')))), groupTable(rows)];
  }

  function draw(answer) {
    const lists = new Map([['rows', 'Rows'], ['groups', 'Reduced'], ['errors', 'Failed']]
      .filter(([name]) => answer.has(name))
      .map(([name, label]) => [name, {label, all: elements(answer.get(name))}]));
    const choose = name => {
      chosen = name;
      const {all} = lists.get(name);
      lists.forEach((list, each) => list.tab.setAttribute('aria-pressed', each === name));
      fill(body, content(answer, all.slice(0, MAX_ROWS_SHOWN).map(row => members(row))),
        all.length > MAX_ROWS_SHOWN && h('p.loading', `And ${count(all.length - MAX_ROWS_SHOWN)} more.`));
      body.querySelectorAll('a').forEach(each => each.setAttribute('target', '_blank')); // The draft stays open.
    };
    lists.forEach((list, name) => {
      list.tab = h('button', {type: 'button', onclick: () => choose(name)},
        list.label, ' ', h(name === 'errors' && list.all.length ? 'span.badge.bad' : 'span.badge.plain', count(list.all.length)));
    });
    fill(tabs, Array.from(lists.values(), list => list.tab));
    fill(footer, `Tried on ${plural(valueOf(answer.get('documents')), 'document')}`);
    choose(lists.has(chosen) ? chosen : 'rows');
  }

  const run = () => reporting(problem, async () => {
    body.classList.add('stale');
    const request = {...definition(), startkey_docid: start.value};
    try {
      draw(members(await text('POST', path`/${db}/_preview`, {body: request, signal: nextSignal()})));
    } catch (error) {
      fill(footer, error.status === 429 && 'Waiting for other previews to end…');
      if (error.status !== 429) throw error;
      retry();
      return;
    }
    body.classList.remove('stale');
  });
  const refresh = debounced(signal, 500, run);
  const retry = debounced(signal, BUSY_PAUSE_MILLIS, run);
  start.addEventListener('input', refresh);
  run();
  return {
    element: h('section.card.preview', {'aria-label': 'Preview'},
      h('div.toolbar.card-head', h('h2', 'Preview'), tabs), problem, body, h('div.pager', footer, start)),
    refresh,
  };
}
