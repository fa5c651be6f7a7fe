// A database's documents, with their commonest fields as columns.
import {json, path} from '../core/api.js';
import {h} from '../core/dom.js';
import {plural} from '../core/format.js';
import {members, valueOf} from '../core/json.js';
import {link} from '../core/router.js';
import {debounced} from '../core/timing.js';
import {codeCell, documentLink} from '../parts/code.js';
import {badge, linkButton, searchBox, toolbar} from '../parts/controls.js';
import {downloadButton, listingPages} from '../parts/download.js';
import {fieldTable} from '../parts/field-table.js';
import {empty} from '../parts/notices.js';
import {pagedListing} from '../parts/pager.js';

const isDesign = id => id.startsWith('_design/');

function documentTable(visit, rows) {
  return fieldTable(visit, rows.map(row => {
    const [id, body] = [valueOf(row.get('id')), members(row.get('doc'))];
    return {
      id: h('span.inline', documentLink(visit.db, id), isDesign(id) && badge('plain', 'design'),
        body.has('_conflicts') && h('a.badge.warn', {href: link('conflict', {db: visit.db, id})}, 'conflicts'),
        body.has('_attachments') && badge('plain', 'attachments')),
      fields: new Map(isDesign(id) ? [] : [...body].filter(([name]) => !name.startsWith('_'))),
    };
  }), codeCell);
}

async function* documentPages(db, range, signal) {
  for await (const rows of listingPages(path`/${db}/_all_docs`, {include_docs: true, ...range}, signal)) {
    yield rows.filter(row => !isDesign(valueOf(row.get('id')))).map(row => members(row.get('doc')));
  }
}

export async function documents(visit) {
  const {db, parameters, signal} = visit;
  await json('GET', path`/${db}`, {signal});
  const range = () => parameters.prefix && {
    startkey: JSON.stringify(parameters.prefix),
    endkey: JSON.stringify(`${parameters.prefix}\u{10FFFF}`),
  };
  const nothing = () => (parameters.prefix
    ? empty('search', 'No such document', `No id begins with “${parameters.prefix}”. To find documents by a field, use Find.`)
    : empty('document', 'No documents yet', 'Drop a CSV or JSON file here to import it, or write a document by hand.',
      linkButton('Import a file', link('import', {db}), {kind: 'primary'}), linkButton('Write a document', link('document', {db}))));
  const listing = pagedListing(visit, {
    firstUrl: () => [path`/${db}/_all_docs`, {include_docs: true, conflicts: true, ...range()}],
    draw: rows => (rows.length ? documentTable(visit, rows) : nothing()),
    describe: page => `${plural(page.total, 'document')} in the database`,
    isCounted: () => true,
  });
  const search = debounced(signal, 200, listing.restart);
  await listing.resume();
  return [
    toolbar(
      searchBox('Id begins with…', parameters.prefix, event => {
        parameters.prefix = event.target.value || undefined;
        search();
      }),
      downloadButton(visit, {name: db, what: 'The listed documents, except design documents', pages: own => documentPages(db, range(), own)}),
      linkButton('New document', link('document', {db}), {kind: 'primary', key: 'N', iconName: 'plus'})),
    listing.element,
  ];
}
