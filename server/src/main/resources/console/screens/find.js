// Runs a Mango query, and shows its plan beside it.
import {json, path, text} from '../core/api.js';
import {fill, h} from '../core/dom.js';
import {count, plural} from '../core/format.js';
import {elements, members, objectOf, syntaxError, valueOf} from '../core/json.js';
import {latestOnly} from '../core/timing.js';
import {codeEditor, documentLink, jsonCell} from '../parts/code.js';
import {button, table, toolbar} from '../parts/controls.js';
import {ask} from '../parts/dialog.js';
import {empty, loading, reporting, toast} from '../parts/notices.js';
import {PAGE_SIZE, pageButtons} from '../parts/pager.js';
import {fieldsOf, indexLabel, planCard} from '../parts/plan.js';

const EXAMPLE = '{\n  "selector": {}\n}';
const MAX_COLUMNS = 6;

/** A query may choose fields that leave out the id. */
function resultTable(db, found) {
  const columns = [...new Set(found.flatMap(each => [...each.keys()]))].filter(name => name !== '_id' && name !== '_rev').slice(0, MAX_COLUMNS);
  const withIds = found.every(each => each.has('_id'));
  return table([...(withIds ? ['Id'] : []), ...columns.map(heading => ({heading, kind: 'brief'}))], found.map(each => [
    ...(withIds ? [documentLink(db, valueOf(each.get('_id')))] : []),
    ...columns.map(name => jsonCell(each.get(name))),
  ]));
}

function summaryOf(number, page) {
  const stats = valueOf(page.get('execution_stats'));
  return [
    `Page ${count(number)}`,
    page.has('count') && `${count(valueOf(page.get('count')))} in all`,
    `examined ${plural(stats.total_keys_examined, 'row')} and ${plural(stats.total_docs_examined, 'document')}`,
    `${stats.execution_time_ms.toFixed(1)} ms`,
  ].filter(Boolean).join(' · ');
}

function indexList(indexes, remove) {
  return indexes.length > 0 && h('section.card', {'aria-label': 'Mango indexes'}, table(['Indexed fields', 'Name', ''], indexes.map(index => [
    fieldsOf(index),
    h('span.muted', indexLabel(index)),
    button('Delete', () => remove(index), {kind: 'quiet'}),
  ])));
}

export async function find(visit) {
  const {db, parameters, signal} = visit;
  const editor = codeEditor('Query', parameters.query ?? EXAMPLE, {lines: 8});
  const [problem, plan, indexes, results] = [h('div'), h('div'), h('div'), h('div')];
  const nextSignal = latestOnly(signal);
  let page = new Map();
  let number = 1;

  async function showPage(body, wantedNumber, options) {
    buttons.update(false);
    const slow = setTimeout(() => options.signal.aborted || fill(results, loading('Searching…')), 400);
    try {
      page = members(await text('POST', path`/${db}/_find`, {body, ...options}));
    } finally {
      clearTimeout(slow);
      if (!options.signal.aborted) fill(results);
    }
    number = page.has('previous') ? Math.max(2, wantedNumber) : 1;
    const found = elements(page.get('docs')).map(each => members(each));
    fill(results, found.length
      ? resultTable(db, found)
      : empty('search', 'No document matches', 'Check the values’ types: 7 and "7" are different values.'));
    buttons.update(summaryOf(number, page), page.has('previous'), page.has('next'));
  }

  const run = () => reporting(problem, async () => {
    const mistake = syntaxError(editor.text);
    if (mistake) throw new Error(`The query is not valid JSON. ${mistake}`);
    const options = {signal: nextSignal()};
    visit.remember({query: editor.text});
    const body = objectOf(new Map([['page_size', PAGE_SIZE], ...members(editor.text), ['execution_stats', true]]));
    [plan, results].forEach(each => fill(each));
    buttons.update(false);
    fill(plan, planCard(await text('POST', path`/${db}/_explain`, {body, ...options}), create));
    await showPage(body, 1, options);
  });

  const buttons = pageButtons(way => reporting(problem,
    () => showPage({bookmark: valueOf(page.get(way))}, number + (way === 'next' ? 1 : -1), {signal: nextSignal()})));

  async function listIndexes() {
    const listed = await json('GET', path`/${db}/_index`, {signal});
    fill(indexes, indexList(listed.indexes.filter(index => index.ddoc), remove));
  }

  async function change(dialog, message) {
    if (!await ask(dialog)) return;
    toast(message);
    await reporting(problem, listIndexes);
    await run();
  }

  const create = body => change({
    title: `Index ${body.index.fields.join(', ')}?`,
    content: h('p', 'The workers build the index and keep it current. Queries use it once it is built.'),
    verb: 'Create index',
    action: () => json('POST', path`/${db}/_index`, {body}),
  }, 'The index was created.');

  const remove = index => change({
    title: `Delete the index on ${fieldsOf(index)}?`,
    content: h('p', 'Queries that use it become slower, and those that sort by it are refused.'),
    verb: 'Delete index',
    action: () => json('DELETE', path`/${db}/_index/${index.ddoc}/json/${index.name}`),
  }, 'The index was deleted.');

  await listIndexes();
  run();
  return [
    h('div.halves',
      h('div.stack', editor.element,
        toolbar(h('span.muted', 'The body of a _find, such as {"selector": {"age": {"$gt": 30}}}'),
          button('Run query', run, {kind: 'primary', key: 'Control+Enter'})),
        indexes),
      plan),
    problem,
    h('div.card.listing', results, buttons.element),
  ];
}
