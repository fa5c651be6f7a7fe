// A database's documents, with their commonest fields as columns.
import {json, path} from '../core/api.js';
import {h} from '../core/dom.js';
import {plural, shortened} from '../core/format.js';
import {members, valueOf} from '../core/json.js';
import {link} from '../core/router.js';
import {debounced} from '../core/timing.js';
import {codeCell, documentLink} from '../parts/code.js';
import {badge, linkButton, searchBox, table, toolbar} from '../parts/controls.js';
import {empty} from '../parts/notices.js';
import {pagedListing} from '../parts/pager.js';

const MAX_COLUMNS = 6;

function columnsOf(bodies) {
  const uses = new Map();
  bodies.forEach(body => body.forEach((unused, name) => uses.set(name, (uses.get(name) ?? 0) + 1)));
  return [...uses.keys()].filter(name => !name.startsWith('_')).sort((a, b) => uses.get(b) - uses.get(a)).slice(0, MAX_COLUMNS);
}

function documentTable(db, rows) {
  const found = rows.map(row => ({id: valueOf(row.get('id')), body: members(row.get('doc'))}));
  const isDesign = ({id}) => id.startsWith('_design/');
  const columns = columnsOf(found.filter(each => !isDesign(each)).map(each => each.body));
  return table(['Id', ...columns.map(name => ({heading: shortened(name, 30), kind: 'brief'}))], found.map(each => [
    h('span.inline', documentLink(db, each.id),
      isDesign(each) && badge('plain', 'design'), each.body.has('_conflicts') && badge('warn', 'conflicts')),
    ...columns.map(name => codeCell(each.body.get(name))),
  ]));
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
    draw: rows => (rows.length ? documentTable(db, rows) : nothing()),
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
      linkButton('New document', link('document', {db}), {kind: 'primary', key: 'N', iconName: 'plus'})),
    listing.element,
  ];
}
