// Runs a Mango query, and shows its plan beside it.
import {json, path, text} from '../core/api.js';
import {findAt} from '../core/database.js';
import {fill, h} from '../core/dom.js';
import {count, plural} from '../core/format.js';
import {elements, members, objectOf, syntaxError, valueOf} from '../core/json.js';
import {debounced, latestOnly} from '../core/timing.js';
import {codeEditor, documentLink, jsonCell} from '../parts/code.js';
import {button, table, toolbar} from '../parts/controls.js';
import {ask} from '../parts/dialog.js';
import {downloadButton, findPages} from '../parts/download.js';
import {fieldTable} from '../parts/field-table.js';
import {empty, loading, reporting, toast} from '../parts/notices.js';
import {PAGE_SIZE, pageButtons} from '../parts/pager.js';
import {fieldsOf, indexLabel, planCard} from '../parts/plan.js';

const EXAMPLE = '{\n  "selector": {}\n}';
const DRAFT_PAUSE_MILLIS = 500;
const FIRST_PAGE = {page: undefined, bookmark: undefined};

function requireJson(query) {
  const mistake = syntaxError(query);
  if (mistake) throw new Error(`The query is not valid JSON. ${mistake}`);
}

/** A query may choose fields that leave out the id. */
const resultTable = (visit, found) =>
  fieldTable(visit, found.map(fields => ({id: fields.has('_id') && documentLink(visit.db, valueOf(fields.get('_id'))), fields})), jsonCell);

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
  const shownQuery = () => parameters.query ?? EXAMPLE;
  // Text that was typed and not run is kept in the address too, beside the query whose result shows.
  const keepDraft = () => visit.remember({draft: editor.text === shownQuery() ? undefined : editor.text});
  const editor = codeEditor('Query', parameters.draft ?? shownQuery(), {lines: 8, onInput: debounced(signal, DRAFT_PAUSE_MILLIS, keepDraft)});
  editor.element.addEventListener('focusout', keepDraft);
  const [problem, plan, indexes, results] = [h('div'), h('div'), h('div'), h('div')];
  const nextSignal = latestOnly(signal);
  let page = new Map();
  let number = 1;

  async function showPage(body, wantedNumber, options) {
    const slow = setTimeout(() => options.signal.aborted || fill(results, loading('Searching…')), 400);
    try {
      page = members(await text('POST', path`/${db}/_find`, {body, ...options}));
    } catch (error) {
      if (!options.signal.aborted) clearResults();
      throw error;
    } finally {
      clearTimeout(slow);
    }
    number = page.has('previous') ? Math.max(2, wantedNumber) : 1;
    const found = elements(page.get('docs')).map(each => members(each));
    fill(results, found.length
      ? resultTable(visit, found)
      : number > 1 ? h('p.loading', 'This page’s documents are gone.')
        : empty('search', 'No document matches', 'Check the values’ types: 7 and "7" are different values.'));
    buttons.update(summaryOf(number, page), page.has('previous'), page.has('next'));
  }

  function clearResults() {
    fill(results);
    buttons.update(false);
  }

  /** Shows the query and the page that the address names. */
  const show = () => reporting(problem, async () => {
    requireJson(shownQuery());
    const options = {signal: nextSignal()};
    const body = objectOf(new Map([['page_size', PAGE_SIZE], ...members(shownQuery()), ['execution_stats', true]]));
    fill(plan);
    clearResults();
    fill(plan, planCard(await text('POST', path`/${db}/_explain`, {body, ...options}), create));
    await showPage(parameters.bookmark ? findAt(shownQuery(), parameters.bookmark) : body, Math.trunc(parameters.page) || 1, options);
  });

  /** It does not wait for the result, so that a corrected query can replace a slow one. */
  function run() {
    reporting(problem, () => {
      requireJson(editor.text);
      visit.remember({draft: undefined});
      visit.advance({query: editor.text, ...FIRST_PAGE});
      show();
    });
  }

  const buttons = pageButtons(way => reporting(problem, async () => {
    const bookmark = valueOf(page.get(way));
    await showPage(findAt(shownQuery(), bookmark), number + (way === 'next' ? 1 : -1), {signal: nextSignal()});
    visit.advance(number > 1 ? {page: number, bookmark} : FIRST_PAGE);
  }));

  async function listIndexes() {
    const listed = await json('GET', path`/${db}/_index`, {signal});
    fill(indexes, indexList(listed.indexes.filter(index => index.ddoc), remove));
  }

  async function change(dialog, message) {
    if (!await ask(dialog)) return;
    toast(message);
    await reporting(problem, listIndexes);
    visit.remember(FIRST_PAGE); // A bookmark keeps the plan of its first page.
    await show();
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
  show().then(() => visit.restoreScroll());
  return [
    h('div.halves',
      h('div.stack', editor.element,
        toolbar(h('span.muted', 'Such as {"selector": {"age": {"$gt": 30}}}'),
          downloadButton(visit, {name: db, what: 'The documents of the query that was last run', pages: own => findPages(db, shownQuery(), own)}),
          button('Run query', run, {kind: 'primary', key: 'Control+Enter'})),
        indexes),
      plan),
    problem,
    h('div.card.listing', results, buttons.element),
  ];
}
