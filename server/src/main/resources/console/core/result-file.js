// Writes rows as JSON Lines or CSV. A row is a map from names to JSON text, so its numbers keep their digits.
import {count} from './format.js';
import {members, objectOf} from './json.js';

// The file is held in memory until it is complete. `viewstream export` has no such limits.
export const MAX_ROWS = 100_000;
export const MAX_BYTES = 100_000_000;

/** Matches the start of text that a spreadsheet would run. Some take the full-width signs too. */
const FORMULA = /^([\t\r\n]|[\s\p{Cc}\u180E]*[-=+@\uFF1D\uFF0B\uFF0D\uFF20])/u;
const NEGATIVE_NUMBER = /^-\d+([.,]\d+)?([eE][-+]?\d+)?$/;
/** A spreadsheet may split at another delimiter than the comma, and readers strip bare spaces. */
const NEEDS_QUOTES = /[",;\t\r\n]|^[\s#]|\s$/;

const tooLarge = limit => new Error(`The result has more than ${limit}, which is the most that the console downloads. Narrow it, or use viewstream export.`);

function csvCell(text) {
  const safe = FORMULA.test(text) && !NEGATIVE_NUMBER.test(text) ? `'${text}` : text;
  return NEEDS_QUOTES.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** Readers skip an empty line, so a row of one empty cell is quoted. */
const csvLine = cells => `${cells.map(csvCell).join(',') || '""'}\r\n`;

const textOf = (json = 'null') => (json.startsWith('"') ? JSON.parse(json) : json === 'null' ? '' : json);

/** Leaves out the members that are no data. In a view's row, each member of the document gets a column. */
function columnsOf(row, isViewRow) {
  const isData = ([name]) => name !== '_rev' && name !== '_attachments';
  if (!isViewRow) return new Map([...row].filter(isData));
  const ofDocument = [...members(row.get('doc'))].filter(isData).filter(([name, json]) => name !== '_id' || json !== row.get('id'));
  return new Map([...[...row].filter(([name]) => name !== 'doc'), ...ofDocument.map(([name, json]) => [`doc.${name}`, json])]);
}

function* csvLines(rows) {
  const names = new Set();
  rows.forEach(row => row.forEach((unused, name) => names.add(name)));
  if (!names.size) return;
  const columns = [...names];
  yield csvLine(columns);
  for (const row of rows) yield csvLine(columns.map(name => textOf(row.get(name))));
}

/** JSON has line breaks only between its tokens. */
const jsonLine = row => `${objectOf(row).replace(/[\r\n]/g, ' ')}\n`;

/** Returns a function that passes text on, and throws once all of it together is too large. */
function sizeGuard() {
  const encoder = new TextEncoder();
  let size = 0;
  return text => {
    size += encoder.encode(text).length;
    if (size > MAX_BYTES) throw tooLarge(`${MAX_BYTES / 1e6} MB`);
    return text;
  };
}

/**
 * Resolves to a Blob.
 *
 * @param pages yields arrays of rows
 * @param format is `jsonl`, `csv`, or `excel` for CSV with the byte order mark by which Excel knows UTF-8
 * @param onProgress is told the number of rows so far
 */
export async function resultFile(pages, {format, isView, onProgress}) {
  const kept = [];
  const guard = sizeGuard();
  for await (const rows of pages) {
    if (kept.length + rows.length > MAX_ROWS) throw tooLarge(`${count(MAX_ROWS)} rows`);
    for (const row of rows) {
      const line = guard(jsonLine(row));
      kept.push(format === 'jsonl' ? line : columnsOf(row, isView));
    }
    onProgress(kept.length);
  }
  if (format === 'jsonl') return new Blob(kept, {type: 'application/jsonl'});
  return new Blob([format === 'excel' ? '\uFEFF' : '', ...Array.from(csvLines(kept), sizeGuard())], {type: 'text/csv'});
}
