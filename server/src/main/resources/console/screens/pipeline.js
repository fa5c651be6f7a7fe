// Writes, the outbox and lag over time, and which worker holds which lane.
import {json} from '../core/api.js';
import {fill, h} from '../core/dom.js';
import {brief, clock, count, duration, plural} from '../core/format.js';
import {recent, watchPipeline} from '../core/pipeline-history.js';
import {link} from '../core/router.js';
import {repeat} from '../core/timing.js';
import {buildProgress, timeLeftEstimator} from '../parts/build-progress.js';
import {badge} from '../parts/controls.js';
import {errorNotice, notice} from '../parts/notices.js';
import {timeChart} from '../parts/time-chart.js';

const COLOURS = 6;
const HEALTH_PAUSE_MILLIS = 5000;
const BUILDS_PAUSE_MILLIS = 1000;
const MAX_BUILDS = 10;
const MEASURES = [
  {title: 'Writes per second', explanation: 'documents stored', member: 'writes', format: count},
  {title: 'Outbox', explanation: 'not yet in Kafka', member: 'outbox', format: count},
  {title: 'Lag in events', explanation: 'not yet indexed', member: 'lagEvents', format: count},
  {title: 'Lag in seconds', explanation: 'age of the oldest', member: 'lagSeconds', format: duration},
];

/** A worker keeps its number, and so its colour, for as long as the page is open. */
const numbers = new Map();

function numberOf(worker) {
  if (!numbers.has(worker.id)) numbers.set(worker.id, numbers.size + 1);
  return numbers.get(worker.id);
}

function laneTile(lane) {
  const behind = lane.lag.events;
  const title = `Lane ${lane.lane}: ${count(lane.outbox)} in the outbox, ${plural(behind, 'event')} behind`;
  return h(behind ? 'li.lane.behind' : 'li.lane', {title, 'aria-label': title}, h('strong', lane.lane), h('small', behind ? brief(behind) : '·'));
}

function holder(colour, name, detail, lanes) {
  return h(`div.worker.colour-${colour}`,
    h('div', h('strong', name), ' ', badge('plain', plural(lanes.length, 'lane')), h('small', {title: detail}, detail)),
    lanes.length ? h('ul.lanes', lanes.map(laneTile)) : h('p.muted', 'It holds no lane for now.'));
}

function workerRows({workers, lanes}) {
  const unheld = lanes.filter(lane => !lane.worker);
  return [
    workers.map(worker => [numberOf(worker), worker]).sort(([a], [b]) => a - b).map(([number, worker]) =>
      holder((number - 1) % COLOURS, `Worker ${number}`, `${worker.host} · ${worker.id}`, lanes.filter(lane => lane.worker === worker.id))),
    unheld.length > 0 && holder('none', 'No worker', 'These lanes are not being indexed.', unheld),
  ];
}

const changeLine = ({time, text, worker}) =>
  h('li', h('time', clock(time)), worker ? `Worker ${numberOf(worker)} ${text}` : text);

/** Replaces an element's children only if they differ, so that a selection or a tooltip survives polling. */
function update(container, ...children) {
  const next = fill(container.cloneNode(), children);
  if (!next.isEqualNode(container)) fill(container, [...next.childNodes]);
}

/** Shows the problems that `/_up` reports. The charts come from the store, so they cannot say that Kafka is down. */
function health(signal) {
  const container = h('div');
  const check = () => json('GET', '/_up', {signal, quiet: true}).then(
    () => update(container),
    error => update(container, error.status === 503 && notice('warn', 'This node has a problem', error.message)));
  check();
  repeat(signal, HEALTH_PAUSE_MILLIS, check);
  return container;
}

/** Shows the builds that are under way. A rebuild adds nothing to the lag, so the charts cannot show it. */
function builds(signal) {
  const container = h('div');
  let rows = new Map();

  function rowOf(task) {
    const [db, name] = [task.database, `${task.database}/${task.design_document}`];
    const key = `${name} ${task.generation}`;
    const row = rows.get(key) ?? {element: h('a.build', {href: link('indexes', {db})}), timeLeft: timeLeftEstimator()};
    fill(row.element, buildProgress(`${task.rebuild ? 'Rebuilding' : 'Building'} ${name}`, task, row.timeLeft(task)));
    return [key, row];
  }

  let shownKeys = '';
  function draw(tasks) {
    const all = tasks.filter(task => task.type === 'indexer');
    rows = new Map(all.slice(0, MAX_BUILDS).map(rowOf));
    const keys = [all.length, ...rows.keys()].join();
    if (keys === shownKeys) return;
    shownKeys = keys;
    fill(container, all.length > 0 && h('section.card', {'aria-label': 'Builds'},
      h('div.toolbar.card-head', h('h2', `${plural(all.length, 'build')} under way`), h('span.muted', 'A rebuild adds nothing to the lag below.')),
      Array.from(rows.values(), row => row.element)));
  }

  // If this request fails, so does the pipeline's own, which says why.
  const check = () => json('GET', '/_active_tasks', {signal, quiet: true}).then(draw, () => draw([]));
  check();
  repeat(signal, BUILDS_PAUSE_MILLIS, check);
  return container;
}

export async function pipeline({signal}) {
  const charts = MEASURES.map(timeChart);
  const [problem, summary, workers, changes] = [h('div'), h('span.muted'), h('div'), h('ul.changes')];

  function draw() {
    const {latest, samples, error} = recent;
    charts.forEach(chart => chart.update(samples, recent.changes.map(change => change.time)));
    update(problem, error && errorNotice(error));
    update(summary, `${plural(latest.workers.length, 'worker')} · ${plural(latest.lanes.length, 'lane')}`);
    update(workers, workerRows(latest));
    update(changes, recent.changes.map(changeLine));
  }

  await watchPipeline(signal, draw);
  draw();
  return [
    h('p.muted', 'A write goes from the store’s outbox through Kafka to the worker that holds its lane.'),
    problem,
    health(signal),
    builds(signal),
    h('div.time-charts', charts.map(chart => chart.element)),
    h('section.card', {'aria-label': 'Workers'},
      h('div.toolbar.card-head', h('h2', 'Workers and their lanes'), summary),
      workers,
      changes,
      h('p.pager.muted', 'The figure under a lane is its lag in events. In a cluster, start a node with the indexer role and watch lanes move to it.')),
  ];
}
