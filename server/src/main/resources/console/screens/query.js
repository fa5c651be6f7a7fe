// Queries a view, with a range and grouping.
import {curlLine, designPath, path} from '../core/api.js';
import {isPartitioned, requireView, viewsOf} from '../core/database.js';
import {fill, h} from '../core/dom.js';
import {plural} from '../core/format.js';
import {syntaxError} from '../core/json.js';
import {link} from '../core/router.js';
import {currentUser} from '../core/session.js';
import {coalesced} from '../core/timing.js';
import {barChart} from '../parts/bar-chart.js';
import {button, checkbox, field, form, input, linkButton, select, toolbar} from '../parts/controls.js';
import {downloadButton, listingPages} from '../parts/download.js';
import {liveQuery} from '../parts/live.js';
import {empty, notice, toast} from '../parts/notices.js';
import {PAGE_SIZE, pagedListing} from '../parts/pager.js';
import {groupTable, rowTable} from '../parts/rows.js';
import {viewHealth} from '../parts/view-health.js';

const GROUPINGS = [
  ['exact', 'Whole key'],
  ['1', 'First element'],
  ...['2', '3', '4', '5'].map(level => [level, `First ${level} elements`]),
  ['all', 'All rows together'],
  ['none', 'No reduce'],
];
const PAGE_SIZES = ['10', '20', '50', '100'].map(size => [size, size]);
const LIVE_CHECK_PAUSE_MILLIS = 5000;

/** Reads a key that the user typed as JSON. A bare word is taken as a string. */
function keyOf(typed = '') {
  const text = typed.trim();
  if (!text) return undefined;
  return /^["[{]/.test(text) || !syntaxError(text) ? text : JSON.stringify(text);
}

function requestOf(chosen, hasReduce) {
  const grouping = hasReduce ? chosen.group ?? 'exact' : undefined;
  return {
    page_size: chosen.size ?? PAGE_SIZE,
    startkey: keyOf(chosen.from),
    endkey: keyOf(chosen.to),
    inclusive_end: chosen.exclusive && false,
    descending: chosen.descending && true,
    reduce: grouping === 'none' ? false : undefined,
    group: grouping === 'exact' ? true : undefined,
    group_level: /^\d/.test(grouping) ? grouping : undefined,
    include_docs: !hasReduce || grouping === 'none' ? chosen.docs && true : undefined,
  };
}

function curlBox(line) {
  async function copy() {
    getSelection().selectAllChildren(line);
    // A page that came over plain HTTP has no clipboard API.
    const copied = await navigator.clipboard?.writeText(line.textContent).then(() => true, () => false) || document.execCommand('copy');
    if (copied) toast('Copied.');
  }
  return h('div.curl', line, button('Copy', copy, {kind: 'quiet', iconName: 'copy'}));
}

export async function query(visit) {
  const {db, parameters, signal} = visit;
  const {design, view} = parameters;
  const stored = await requireView(db, design, view, signal);
  const {chainedTo} = stored.view;
  const hasReduce = stored.view.reduce !== undefined;
  const partitioned = await isPartitioned(db, stored.design, signal);
  // A partitioned view cannot be followed live, and no other view has partitions.
  delete parameters[partitioned ? 'live' : 'partition'];
  const url = () => designPath(db, design, parameters.partition) + path`/_view/${view}`;
  const request = () => requestOf(parameters, hasReduce);
  const isReduced = () => hasReduce && parameters.group !== 'none';
  const curl = h('code', {'aria-label': 'The request, for curl'});
  const problem = h('div');
  const chartChoice = {};
  const health = viewHealth(visit, viewsOf(stored.design), url);
  let shownGroups = [];
  // The check takes several requests, so a live page does not make it after every change.
  const checkSoon = coalesced(LIVE_CHECK_PAUSE_MILLIS, () => health.check(shownGroups));
  const live = liveQuery(signal, () => listing.refresh());
  const follow = () => (parameters.live ? live.follow(url(), request(), Number(parameters.page ?? 1)) : live.stop());

  function draw(rows) {
    if (!rows.length) {
      if (partitioned && !parameters.from && !parameters.to) return empty('search', 'No rows in this partition', 'Check its name.');
      return parameters.from || parameters.to
        ? empty('search', 'No rows in this range', 'Widen it, and check the keys’ types: 7 and "7" are different keys.')
        : empty('view', 'This view has no rows', 'Its map function emits nothing for these documents, or fails on them.',
          linkButton('See failed documents', link('failures', {db, design})));
    }
    if (!isReduced()) return rowTable(db, rows, chainedTo);
    const chart = parameters.group !== 'all' && barChart(rows, chartChoice);
    return chart ? h('div.charted', groupTable(rows), chart) : groupTable(rows);
  }

  const listing = pagedListing(visit, {
    firstUrl: () => [url(), request()],
    draw,
    describe: page => (isReduced() ? plural(page.rows.length, 'group') : `${plural(page.total, 'row')} in the ${partitioned ? 'partition' : 'view'}`),
    isCounted: () => !isReduced(),
    onRequest: asked => fill(curl, curlLine(asked, currentUser().name)),
    onPage(rows, isRefresh) {
      shownGroups = isReduced() ? rows : [];
      if (isRefresh) checkSoon();
      else health.check(shownGroups);
      follow();
    },
    correct: swapEnds,
    waiting: ['Waiting for the index. ', h('a', {href: link('indexes', {db})}, 'See its progress')],
  });

  /** Only the server knows the order of keys, so the ends are swapped once it has said that they are the wrong way round. */
  function swapEnds(error) {
    if (!error.message.startsWith('No rows can match') || !parameters.from || !parameters.to) return false;
    [parameters.from, parameters.to] = [parameters.to, parameters.from];
    ['from', 'to'].forEach(name => Object.assign(controls.elements[name], {value: parameters[name]}));
    toast('Swapped the start key and the end key to fit the order.');
    return true;
  }

  function run() {
    if (!controls.reportValidity()) return;
    download.hidden = false;
    const values = new FormData(controls);
    const broken = ['from', 'to'].map(name => keyOf(values.get(name))).find(key => key && syntaxError(key));
    fill(problem, broken && notice('bad', `The key ${broken} is not valid JSON`, syntaxError(broken)));
    if (broken) return;
    for (const {name} of controls.querySelectorAll('[name]')) parameters[name] = values.get(name) || undefined;
    controls.elements.docs.disabled = isReduced();
    listing.restart('turn');
  }

  const option = (label, name) => checkbox(label, {name, checked: Boolean(parameters[name]), onchange: run});
  const liveOption = checkbox('Follow live', {checked: Boolean(parameters.live), onchange({target}) {
    visit.remember({live: target.checked ? 'on' : undefined});
    follow();
  }});
  const controls = form('form.card.padded.stack', run,
    h('div.fields',
      partitioned && field('Partition', input({name: 'partition', required: true, value: parameters.partition, autofocus: !parameters.partition})),
      field('Start key', input({name: 'from', class: 'mono', value: parameters.from, placeholder: '"a" or ["east"]', 'aria-keyshortcuts': '/'})),
      field('End key', input({name: 'to', class: 'mono', value: parameters.to, placeholder: '"z" or ["east", {}]'})),
      hasReduce && field('Group by', select(GROUPINGS, parameters.group, {name: 'group', onchange: run})),
      field('Page size', select(PAGE_SIZES, parameters.size ?? `${PAGE_SIZE}`, {name: 'size', onchange: run}))),
    toolbar(h('div.actions.checks', option('Descending', 'descending'), option('Leave out the end key', 'exclusive'), option('Include documents', 'docs'),
      !partitioned && h('span.inline', liveOption, live.state)),
      h('button.button.primary', 'Run query')),
    curlBox(curl));
  controls.elements.docs.disabled = isReduced();
  const download = downloadButton(visit,
    {name: view, what: 'The result of the query that was last run', pages: own => listingPages(url(), request(), own), isView: true});
  download.hidden = partitioned && !parameters.partition;
  if (download.hidden) listing.show(empty('search', 'Name a partition', 'This view is partitioned, so a query reads one partition.'));
  else listing.resume();
  return [
    toolbar(h('h2', view, h('span.aside', `_design/${design}`, chainedTo && [' · from ', h('a', {href: link('query', {db, design, view: chainedTo})}, chainedTo)])),
      download,
      linkButton('Edit view', chainedTo ? link('document', {db, id: `_design/${design}`}) : link('view', {db, design, view}))),
    controls,
    problem,
    live.problem,
    health.element,
    listing.element,
  ];
}
