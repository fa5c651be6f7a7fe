// Tables of a view's rows, its groups and its failed documents.
import {h} from '../core/dom.js';
import {members, objectOf, valueOf} from '../core/json.js';
import {documentLink, jsonCell} from './code.js';
import {badge, table} from './controls.js';

const contentOf = json => (json === 'null' ? json : objectOf([...members(json)].filter(([name]) => name !== '_id' && name !== '_rev')));

export function rowTable(db, rows) {
  const withDocuments = rows.some(row => row.has('doc'));
  return table(['Key', 'Value', 'Document', ...(withDocuments ? ['Content'] : [])], rows.map(row => [
    jsonCell(row.get('key')),
    jsonCell(row.get('value')),
    documentLink(db, valueOf(row.get('id'))),
    ...(withDocuments ? [jsonCell(contentOf(row.get('doc')))] : []),
  ]));
}

/**
 * Shows a group's value or its failure. A built-in reduce reports an error as the value, and a JavaScript one in
 * `reason`.
 */
export function groupValue(row) {
  const value = valueOf(row.get('value'));
  const reason = value?.error === 'builtin_reduce_error' ? value.reason : valueOf(row.get('reason'));
  return reason ? h('span.reason', badge('bad', 'failed'), ' ', reason) : jsonCell(row.get('value'));
}

export const groupTable = rows => table(['Key', 'Value'], rows.map(row => [jsonCell(row.get('key')), groupValue(row)]));

export function failureTable(db, rows) {
  const withViews = rows.some(row => row.has('view'));
  return table(['Document', ...(withViews ? ['View'] : []), 'Reason'], rows.map(row => [
    documentLink(db, valueOf(row.get('id'))),
    ...(withViews ? [valueOf(row.get('view'))] : []),
    h('span.reason', badge('bad', valueOf(row.get('error'))), ' ', valueOf(row.get('reason'))),
  ]));
}
