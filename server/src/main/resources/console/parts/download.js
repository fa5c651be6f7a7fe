// Downloads all pages of the current result as one file.
import {path, text, withQuery} from '../core/api.js';
import {findAt} from '../core/database.js';
import {fill, h} from '../core/dom.js';
import {count, plural} from '../core/format.js';
import {elements, members, objectOf, valueOf} from '../core/json.js';
import {MAX_BYTES, MAX_ROWS, resultFile} from '../core/result-file.js';
import {latestOnly} from '../core/timing.js';
import {button, field, select} from './controls.js';
import {ask} from './dialog.js';
import {toast} from './notices.js';

const PAGE_ROWS = 500;
const KEEP_FILE_MILLIS = 60_000;
const FORMATS = [['csv', 'CSV'], ['excel', 'CSV for Excel'], ['jsonl', 'JSON Lines']];

/** Yields the rows in the member `list` of each page. `read` gets a bookmark, except for the first page. */
async function* allPages(list, read) {
  let bookmark;
  do {
    const page = members(await read(bookmark));
    yield elements(page.get(list)).map(row => members(row));
    bookmark = valueOf(page.get('next'));
  } while (bookmark);
}

export const listingPages = (url, parameters, signal) =>
  allPages('rows', bookmark => text('GET', withQuery(url, bookmark ? {bookmark} : {...parameters, page_size: PAGE_ROWS}), {signal}));

export const findPages = (db, query, signal) => allPages('docs', bookmark =>
  text('POST', path`/${db}/_find`, {body: bookmark ? findAt(query, bookmark) : objectOf(members(query).set('page_size', PAGE_ROWS)), signal}));

function save(file, name) {
  const href = URL.createObjectURL(file);
  h('a', {href, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_FILE_MILLIS);
}

/** `pages` gets an abort signal, and yields arrays of rows. `what` says in words which rows those are. */
export function downloadButton(visit, {name, what, pages, isView = false}) {
  const nextSignal = latestOnly(visit.signal);
  return button('Download', async () => {
    const format = select(FORMATS);
    const progress = h('div.muted', {role: 'status'});
    const signal = nextSignal();
    let rows = 0;
    const onProgress = read => fill(progress, `Read ${plural(rows = read, 'row')}…`);
    const done = await ask({
      title: 'Download',
      content: [h('p', `${what}, from all pages.`), field('Format', format, `At most ${count(MAX_ROWS)} rows and ${MAX_BYTES / 1e6} MB.`), progress],
      verb: 'Download',
      onClose: nextSignal, // This stops the reading if the dialog was cancelled.
      async action() {
        const chosen = format.value;
        const file = await resultFile(pages(signal), {format: chosen, isView, onProgress}).finally(() => fill(progress));
        save(file, `${name}.${chosen === 'jsonl' ? 'jsonl' : 'csv'}`);
      },
    });
    if (done) toast(`Downloaded ${plural(rows, 'row')}.`);
  }, {iconName: 'download'});
}
