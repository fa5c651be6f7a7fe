// Tables of a view's rows, its groups and its failed documents.
import {h} from '../core/dom.js';
import {members, objectOf, valueOf} from '../core/json.js';
import {codeCell, documentLink, jsonCell} from './code.js';
import {badge, table} from './controls.js';

const contentOf = json => (json === 'null' ? json : objectOf([...members(json)].filter(([name]) => name !== '_id' && name !== '_rev')));

/** The id of a chained view's row is the key of its source's group, and names no document. */
const origin = (db, row, isChained) => (isChained ? codeCell(valueOf(row.get('id'))) : documentLink(db, valueOf(row.get('id'))));

export function rowTable(db, rows, isChained) {
  const withDocuments = rows.some(row => row.has('doc'));
  return table(['Key', 'Value', isChained ? 'Source group' : 'Document', ...(withDocuments ? ['Content'] : [])], rows.map(row => [
    jsonCell(row.get('key')),
    jsonCell(row.get('value')),
    origin(db, row, isChained),
    ...(withDocuments ? [jsonCell(contentOf(row.get('doc')))] : []),
  ]));
}

/** A group's `error` and `reason`, if it failed. A built-in reduce reports them as the value, and a JavaScript one beside it. */
export function reduceFailure(row) {
  const value = valueOf(row.get('value'));
  // The value may be the user's own, and `h` would take an object as an element's attributes.
  if (value?.error === 'builtin_reduce_error' && typeof value.reason === 'string') return value;
  return row.has('reason') ? {error: valueOf(row.get('error')), reason: valueOf(row.get('reason'))} : undefined;
}

export function groupValue(row) {
  const failure = reduceFailure(row);
  return failure ? h('span.reason', {title: failure.reason}, badge('bad', 'failed'), ' ', failure.reason) : jsonCell(row.get('value'));
}

export const groupTable = rows => table(['Key', 'Value'], rows.map(row => [jsonCell(row.get('key')), groupValue(row)]));

/** `views` are the definitions of the views that the rows name. */
export function failureTable(db, rows, views) {
  const withViews = rows.some(row => row.has('view'));
  return table(['Document', ...(withViews ? ['View'] : []), 'Reason'], rows.map(row => [
    origin(db, row, views?.get(valueOf(row.get('view')))?.chainedTo),
    ...(withViews ? [valueOf(row.get('view'))] : []),
    h('span.reason', badge('bad', valueOf(row.get('error'))), ' ', valueOf(row.get('reason'))),
  ]));
}
