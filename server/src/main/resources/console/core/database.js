// Reads and writes documents. Ids are sent in request bodies, since a URL cannot hold ids such as `..`.
import {ApiError, json, path, text, withQuery} from './api.js';
import {elements, members, objectOf, valueOf} from './json.js';

const DESIGN = '_design/';

/** A listing's answer. Each row is a map from its members' names to their text. */
export function parsePage(answer) {
  const page = members(answer);
  return {
    rows: elements(page.get('rows')).map(row => members(row)),
    total: valueOf(page.get('total_rows')),
    offset: valueOf(page.get('offset')),
    count: valueOf(page.get('count')),
    next: valueOf(page.get('next')),
    previous: valueOf(page.get('previous')),
  };
}

/** The document's members, with `_conflicts` if it has any, or undefined if there is none. */
export async function findDocument(db, id, signal) {
  const body = {keys: [id], include_docs: true, conflicts: true};
  const found = members(parsePage(await text('POST', path`/${db}/_all_docs`, {body, signal})).rows[0].get('doc'));
  return found.size ? found : undefined;
}

export async function requireDocument(db, id, signal) {
  const found = await findDocument(db, id, signal);
  if (!found) throw new ApiError(404, 'not_found', `There is no document “${id}”. It may have been deleted.`);
  return found;
}

/** The body that reads a later page of a Mango query. A bookmark holds all of the query but its partition. */
export const findAt = (query, bookmark) => ({bookmark, partition: valueOf(members(query).get('partition'))});

export const saveDocument = (db, body) => json('POST', path`/${db}`, {body});

/** Deletes by saving a tombstone. The server takes that even while its disk is full. */
export const deleteDocument = (db, id, rev) => saveDocument(db, {_id: id, _rev: rev, _deleted: true});

function definitionsIn(design, member) {
  const all = Array.from(members(design?.get(member)), ([name, view]) => [name, JSON.parse(view)]);
  return all.filter(([, view]) => typeof view?.map === 'string');
}

/** The views of a design document, by name, each as `{map, reduce}`. A chained view has its source's name as `chainedTo`. */
export function viewsOf(design) {
  const views = new Map(definitionsIn(design, 'views').filter(([name]) => name !== 'lib'));
  for (const [name, view] of definitionsIn(design, 'chained_views')) {
    if (!views.has(name) && typeof view.source === 'string') views.set(name, {...view, chainedTo: view.source});
  }
  return views;
}

export const findDesign = (db, name, signal) => findDocument(db, DESIGN + name, signal);

export async function requireView(db, designName, name, signal) {
  const design = await findDesign(db, designName, signal);
  const view = viewsOf(design).get(name);
  if (!view) throw new ApiError(404, 'not_found', `There is no view “${name}” in ${DESIGN}${designName}.`);
  return {design, view};
}

/** Whether the views of a design document answer only queries of one partition. */
export async function isPartitioned(db, design, signal) {
  if (members(design.get('options')).get('partitioned') === 'false') return false;
  return (await json('GET', path`/${db}`, {signal})).props?.partitioned === true;
}

export async function listDesigns(db, options) {
  const answer = await text('GET', withQuery(path`/${db}/_design_docs`, {include_docs: true}), options);
  return parsePage(answer).rows.map(row => ({
    name: valueOf(row.get('id')).slice(DESIGN.length),
    views: viewsOf(members(row.get('doc'))),
    text: row.get('doc'),
  }));
}

/**
 * Sets one view, or removes it if `view` is undefined, and keeps the rest of its design document.
 * `expected` is what the user believes is stored, so that nobody's change is written over. `unanswered` lists the
 * user's own saves that got no answer, one of which may be stored instead.
 */
export async function replaceView(db, designName, name, expected, view, unanswered = []) {
  const id = DESIGN + designName;
  const design = await findDesign(db, designName) ?? new Map([['_id', JSON.stringify(id)]]);
  const stored = viewsOf(design).get(name);
  if (![expected, ...unanswered].some(each => stored?.map === each?.map && stored?.reduce === each?.reduce)) {
    throw new Error(expected
      ? 'Someone changed this view after you opened it. Copy your text, and reload to see theirs.'
      : `${id} has a view “${name}” already. Choose another name.`);
  }
  const views = members(design.get('views'));
  if (view) views.set(name, JSON.stringify({...stored, ...view}));
  else views.delete(name);
  design.set('views', objectOf(views)).delete('_conflicts');
  const bare = !views.size && [...design.keys()].every(key => ['_id', '_rev', 'views', 'language'].includes(key));
  return bare ? deleteDocument(db, id, valueOf(design.get('_rev'))) : saveDocument(db, objectOf(design));
}
