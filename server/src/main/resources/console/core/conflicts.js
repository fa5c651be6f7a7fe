// Finds documents that have conflicts, reads their versions, and resolves or deletes them.
import {json, path, text, withQuery} from './api.js';
import {deleteDocument} from './database.js';
import {elements, members, objectOf, valueOf} from './json.js';

const summary = document => ({id: document._id, versions: document._conflicts.length + 1});

/** Up to `limit` documents with conflicts, and the bookmark of those that may follow. The server reads every document for this. */
export async function findConflicted(db, limit, bookmark, signal) {
  const body = {selector: {_conflicts: {$exists: true}}, conflicts: true, fields: ['_id', '_conflicts'], limit, bookmark};
  const found = await json('POST', path`/${db}/_find`, {body, signal});
  return {documents: found.docs.map(summary), bookmark: found.docs.length === limit ? found.bookmark : undefined};
}

/** `_find` never returns design documents, so they are read apart. */
export async function findConflictedDesigns(db, signal) {
  const {rows} = await json('GET', withQuery(path`/${db}/_design_docs`, {include_docs: true, conflicts: true}), {signal});
  return rows.map(row => row.doc).filter(document => document._conflicts).map(summary);
}

/** The members of each version of a document that `findDocument` gave, with the winner first. */
export async function readVersions(db, winner, signal) {
  const id = valueOf(winner.get('_id'));
  const revisions = [valueOf(winner.get('_rev')), ...valueOf(winner.get('_conflicts')) ?? []];
  const answer = await text('POST', path`/${db}/_bulk_get`, {body: {docs: revisions.map(rev => ({id, rev}))}, signal});
  return elements(members(answer).get('results'))
    .flatMap(result => elements(members(result).get('docs')))
    .map(entry => members(members(entry).get('ok')))
    .filter(version => version.size > 0);
}

/**
 * Saves `content` as the successor of the version `kept`, whose attachments it gets, and deletes the other versions.
 * The write is atomic, so nothing is deleted if the content is refused or any version has changed.
 */
export function resolveConflict(db, versions, kept, content) {
  const from = (version, names) => [...version].filter(([name]) => names.includes(name));
  const successor = new Map([...from(kept, ['_id', '_rev']), ...content, ...from(kept, ['_attachments'])]);
  const deletions = versions.filter(version => version !== kept).map(version => [...from(version, ['_id', '_rev']), ['_deleted', 'true']]);
  return text('POST', path`/${db}/_bulk_docs`, {body: `{"atomic":true,"docs":[${[successor, ...deletions].map(objectOf).join()}]}`});
}

/** Deletes a document that was read with its `_conflicts`. Deleting only the winner would let another version take its place. */
export function deleteAllVersions(db, winner) {
  const [id, rev, conflicts] = ['_id', '_rev', '_conflicts'].map(name => valueOf(winner.get(name)));
  if (!conflicts) return deleteDocument(db, id, rev);
  const docs = [rev, ...conflicts].map(each => ({_id: id, _rev: each, _deleted: true}));
  return text('POST', path`/${db}/_bulk_docs`, {body: {atomic: true, docs}});
}
