// A database's indexes: their state and progress, rebuilds and clean-up.
import {designPath, json, path, withQuery} from '../core/api.js';
import {listDesigns} from '../core/database.js';
import {fill, h} from '../core/dom.js';
import {bytes, count, plural} from '../core/format.js';
import {link} from '../core/router.js';
import {repeat} from '../core/timing.js';
import {buildProgress, timeLeftEstimator} from '../parts/build-progress.js';
import {badge, button, field, linkButton, numeric, select, table, toolbar} from '../parts/controls.js';
import {ask} from '../parts/dialog.js';
import {empty, reporting, toast} from '../parts/notices.js';

const POLL_MILLIS = 1000;
const TONES = {ready: 'good', none: 'plain'};
const SOURCES = [['topic', 'The topic: replay its events'], ['store', 'The store: scan the documents']];

function viewState({state, progress, has_previous: hasPrevious}) {
  return h('span.inline', badge(TONES[state] ?? 'busy', progress === undefined ? state : `${state} · ${progress}%`),
    hasPrevious && h('span.muted', {title: 'A query with update=previous does not wait for this build.'}, 'previous definition kept'));
}

function viewTable(db, design, views, isMango) {
  return table(['View', 'State', numeric('Rows'), {heading: 'Size', kind: 'number wide-only'}, numeric('Failures')], Object.entries(views).map(([view, each]) => [
    h('a.name', {href: isMango ? link('find', {db}) : link('query', {db, design, view})}, view),
    viewState(each),
    count(each.rows),
    bytes(each.bytes),
    each.errors ? h('a.badge.bad', {href: link('failures', {db, design})}, `${count(each.errors)} failed`) : h('span.muted', 'none'),
  ]));
}

/** Only the parts that change are drawn again, so that polling leaves the focus where it is. */
function indexCard({db, signal}, design, isMango) {
  const url = designPath(db, design);
  const [state, progress, views, problem] = [h('span.inline'), h('div'), h('div.index-views'), h('div')];
  const timeLeft = timeLeftEstimator();
  let shownViews;

  function draw(index) {
    const build = index.rebuild ?? (index.state === 'building' && index.build);
    fill(state, badge(TONES[index.state] ?? 'busy', index.state === 'none' ? 'not indexed' : index.state),
      index.build && h('span.muted', `generation ${index.build.generation}`),
      index.state === 'updating' && h('span.muted', `· ${plural(index.documents_pending, 'document')} to go`));
    fill(progress, build && buildProgress(index.rebuild ? `Rebuilding from the ${build.source}` : 'Building', build, timeLeft(build)));
    rebuild.hidden = Boolean(index.rebuild) || index.state === 'none';
    cancel.hidden = !index.rebuild;
    if (shownViews === JSON.stringify(index.views)) return;
    shownViews = JSON.stringify(index.views);
    fill(views, viewTable(db, design, index.views, isMango));
  }

  const refresh = () => reporting(problem, async () => draw((await json('GET', `${url}/_info`, {signal, quiet: true})).view_index));

  async function change(dialog, message) {
    if (!await ask(dialog)) return;
    toast(message);
    await refresh();
  }

  const rebuild = button('Rebuild', () => {
    const source = select(SOURCES);
    return change({
      title: `Rebuild _design/${design}?`,
      content: [
        h('p', 'A new generation is built beside this one, which answers queries until it is replaced.'),
        field('Build from', source, 'A replay reads every database’s events, so on a busy topic the store is quicker.'),
      ],
      verb: 'Start rebuild',
      action: () => json('POST', withQuery(`${url}/_rebuild`, {from: source.value}), {body: {}}),
    }, 'The rebuild has started.');
  });
  const cancel = button('Stop rebuild', () => change({
    title: 'Stop the rebuild?',
    content: h('p', 'Its work so far is dropped, and the present generation goes on serving.'),
    verb: 'Stop it',
    action: () => json('DELETE', `${url}/_rebuild`),
  }, 'The rebuild was stopped.'));

  return {
    element: h('section.card', {'aria-label': `_design/${design}`},
      h('div.toolbar.card-head', h('div.actions', h('h2', `_design/${design}`), state), h('div.actions', rebuild, cancel)),
      problem, progress, views),
    refresh,
  };
}

async function cleanUp(db) {
  const done = await ask({
    title: 'Remove unused indexes?',
    content: h('p', 'When a view changes, its old rows are kept for a while so that going back is quick. This removes those now. Views in use stay.'),
    verb: 'Remove them',
    action: () => json('POST', path`/${db}/_view_cleanup`, {body: {}}),
  });
  if (done) toast('Removed the unused indexes.');
}

function hasMangoIndexes(design) {
  const {language, views} = JSON.parse(design.text);
  return language === 'query' && Boolean(views);
}

export async function indexes(visit) {
  const {db, signal} = visit;
  const designs = (await listDesigns(db, {signal})).filter(design => design.views.size || hasMangoIndexes(design));
  const cards = designs.map(design => indexCard(visit, design.name, hasMangoIndexes(design)));
  const refresh = () => Promise.all(cards.map(card => card.refresh()));
  await refresh();
  repeat(signal, POLL_MILLIS * Math.max(1, cards.length / 10), refresh);
  return [
    toolbar(h('p.muted', 'The workers keep every view current. Saving a design document builds only the views that changed.'), button('Clean up', () => cleanUp(db))),
    cards.length ? cards.map(card => card.element) : h('div.card',
      empty('layers', 'No indexes yet', 'Save a view, and its index starts to build here.', linkButton('Write a view', link('view', {db}), {kind: 'primary'}))),
  ];
}
