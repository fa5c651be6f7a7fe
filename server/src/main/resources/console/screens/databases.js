// The list of databases.
import {json, path, withQuery} from '../core/api.js';
import {fill, h} from '../core/dom.js';
import {bytes, count} from '../core/format.js';
import {go, link} from '../core/router.js';
import {debounced, latestOnly} from '../core/timing.js';
import {button, field, form, input, numeric, searchBox, table, toolbar} from '../parts/controls.js';
import {ask} from '../parts/dialog.js';
import {askForDatabase} from '../parts/new-database.js';
import {empty, reporting, toast} from '../parts/notices.js';
import {PAGE_SIZE, pageButtons} from '../parts/pager.js';

async function create() {
  const db = await askForDatabase();
  if (db) go('documents', {db});
}

function confirmDeletion(db) {
  const name = input({required: true});
  return ask({
    title: `Delete ${db}?`,
    content: [h('p', 'Its documents and indexes go at once, and cannot be brought back.'), field('Type its name to confirm', name)],
    verb: 'Delete database',
    kind: 'danger',
    action() {
      if (name.value.trim() !== db) throw new Error(`The name is “${db}”.`);
      return json('DELETE', path`/${db}`);
    },
  });
}

/** Lets a user who may not list the databases open one by its name. */
function openByName() {
  const name = input({required: true, 'aria-label': 'Database name', placeholder: 'Database name'});
  return h('div.card', empty('database', 'Open a database by its name',
    'Only a server administrator can list databases. You can open a public one, or any that you are a member of.',
    form('form.actions', () => go('documents', {db: name.value.trim()}), name, h('button.button.primary', 'Open'))));
}

export async function databases(visit) {
  const [body, problem] = [h('div'), h('div')];
  const nextSignal = latestOnly(visit.signal);
  let prefix = visit.parameters.prefix ?? '';
  let number = Math.max(1, Math.trunc(visit.parameters.page) || 1);

  const row = ({key: db, info}) => [
    h('a.name', {href: link('documents', {db})}, db),
    count(info.doc_count),
    bytes(info.sizes.external),
    h('button.button.quiet.small', {'aria-label': `Delete ${db}`, onclick: () => remove(db)}, 'Delete'),
  ];

  /** `isTurn` says that Back should return to the page before. */
  async function load(wanted, isTurn) {
    const range = {startkey: JSON.stringify(prefix), endkey: JSON.stringify(`${prefix}~`), skip: (wanted - 1) * PAGE_SIZE, limit: PAGE_SIZE + 1};
    const found = await json('GET', withQuery('/_dbs_info', range), {signal: nextSignal()});
    // A page may have lost its last database. Anything further back is a mistyped address.
    if (!found.length && wanted > 1) return load(wanted === number ? wanted - 1 : 1, isTurn);
    number = wanted;
    visit[isTurn ? 'advance' : 'remember']({prefix: prefix || undefined, page: number > 1 ? number : undefined});
    const hasNext = found.length > PAGE_SIZE;
    pages.update((number > 1 || hasNext) && `Page ${count(number)}`, number > 1, hasNext);
    return fill(body, found.length
      ? table(['Name', numeric('Documents'), {heading: 'Size', kind: 'number wide-only'}, numeric(h('span.unseen', 'Actions'))], found.slice(0, PAGE_SIZE).map(row))
      : prefix
        ? empty('search', 'No such database', `No name begins with “${prefix}”.`)
        : empty('database', 'No databases yet', 'Create one, or drop a CSV or JSON file here to make one from it.',
          button('Create a database', create, {kind: 'primary'})));
  }

  const turnTo = (wanted, isTurn) => reporting(problem, () => load(wanted, isTurn));
  const pages = pageButtons(way => turnTo({first: 1, previous: number - 1, next: number + 1}[way], true));
  const search = debounced(visit.signal, 200, () => turnTo(1));

  async function remove(db) {
    if (!await confirmDeletion(db)) return;
    toast(`Deleted ${db}.`);
    await turnTo(number);
  }

  try {
    await load(number);
  } catch (error) {
    if (error.status === 401) return openByName();
    throw error;
  }
  return [
    toolbar(
      searchBox('Name begins with…', prefix, event => {
        prefix = event.target.value.trim().toLowerCase();
        search();
      }),
      button('New database', create, {kind: 'primary', key: 'N', iconName: 'plus'})),
    problem,
    h('div.card', body, pages.element),
  ];
}
