// Shows what `_explain` says: the plan of a Mango query, and why each other index lost.
import {h} from '../core/dom.js';
import {count, plural} from '../core/format.js';
import {elements, members, valueOf} from '../core/json.js';
import {codeCell} from './code.js';
import {badge, button, numeric, table} from './controls.js';

const MAX_RANGES = 8;
const OPEN_END = '"<MAX>"';

export const fieldsOf = index => index.def.fields.flatMap(Object.keys).join(', ');

/** One end of a range. Its values stay text, so that long numbers are not rounded. */
function bound(key, inclusive, open) {
  const values = elements(key);
  if (values.at(-1) === OPEN_END) values.pop();
  if (!values.length) return h('span.muted', open);
  return h('span.inline', codeCell(values.join(', ')), !valueOf(inclusive) && h('span.muted', 'excluded'));
}

function scanSection(scan) {
  const index = valueOf(scan.get('index'));
  const ranges = elements(scan.get('ranges')).map(range => members(range));
  return [
    h('div.padded.toolbar',
      h('span.inline', h('strong', index.ddoc ? `Index on ${fieldsOf(index)}` : 'Documents by id'), h('span.muted', indexLabel(index))),
      h('span.muted', `about ${plural(valueOf(scan.get('estimated_rows')), 'row')} in ${plural(ranges.length, 'range')}`)),
    ranges.length > 0 && table(['From', 'To', 'Its rows'], ranges.slice(0, MAX_RANGES).map(range => [
      bound(range.get('start_key'), range.get('inclusive_start'), 'the first'),
      bound(range.get('end_key'), range.get('inclusive_end'), 'the last'),
      valueOf(range.get('exact')) ? badge('good', 'all match') : badge('plain', 'are tested'),
    ])),
    ranges.length > MAX_RANGES && h('p.pager.muted', `and ${plural(ranges.length - MAX_RANGES, 'more range')}`),
  ];
}

/** A generated name is a long digest, of which the beginning is enough. */
export const indexLabel = index => (/^[0-9a-f]{40}$/.test(index.name) ? index.name.slice(0, 8) : index.name);

function loserTable(candidates) {
  return table(['Not used', 'Why', numeric('Rows')], candidates.map(({index, analysis}) => [
    index.ddoc ? fieldsOf(index) : 'Documents by id',
    h('span.reason', analysis.description),
    analysis.estimated_rows === undefined ? '' : count(analysis.estimated_rows),
  ]));
}

function verdict({index, covering, suggested_indexes: suggested}) {
  if (!index) return badge('bad', 'no index gives this order');
  if (index.ddoc) return badge('good', covering ? 'reads only an index' : 'uses an index');
  return badge(suggested.length ? 'warn' : 'plain', 'uses no index');
}

/** `answer` is the text of `_explain`. `createIndex` gets the body of a suggested index. */
export function planCard(answer, createIndex) {
  const explained = JSON.parse(answer);
  const scans = elements(members(members(answer).get('plan')).get('scans') ?? '[]').map(scan => members(scan));
  return h('section.card', {'aria-label': 'Plan'},
    h('div.toolbar.card-head', h('div.actions', h('h2', 'Plan'), verdict(explained)),
      h('div.actions', explained.suggested_indexes.map(body => button(`Index ${body.index.fields.join(', ')}`, () => createIndex(body), {iconName: 'plus'})))),
    scans.map(scanSection),
    explained.index_candidates.length > 0 && loserTable(explained.index_candidates));
}
