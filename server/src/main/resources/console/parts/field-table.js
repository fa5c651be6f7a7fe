// A table of documents, with their commonest fields as columns. It says which fields it leaves out.
import {fill, h} from '../core/dom.js';
import {plural, shortened} from '../core/format.js';
import {button, table} from './controls.js';

const FEW_COLUMNS = 6;
const MAX_COLUMNS = 200;

function commonestFirst(bodies) {
  const uses = new Map();
  bodies.forEach(body => body.forEach((unused, name) => uses.set(name, (uses.get(name) ?? 0) + 1)));
  return [...uses.keys()].filter(name => name !== '_id' && name !== '_rev').sort((a, b) => uses.get(b) - uses.get(a));
}

/**
 * @param rows each has `fields`, a map from names to JSON, and `id`, the content of its first cell
 * @param cell gives the content for a field's JSON
 */
export function fieldTable(visit, rows, cell) {
  const names = commonestFirst(rows.map(row => row.fields));
  const withIds = rows.every(row => row.id);
  const [body, note] = [h('div'), h('span.muted.left-out')];
  const toggle = button('', () => {
    visit.remember({fields: visit.parameters.fields ? undefined : 'all'});
    draw();
  });

  function draw() {
    const columns = names.slice(0, visit.parameters.fields ? MAX_COLUMNS : FEW_COLUMNS);
    const rest = names.slice(columns.length);
    fill(note, rest.length ? `${plural(rest.length, 'more field')}: ${shortened(rest.join(', '), 80)}` : `All ${names.length} fields`);
    fill(toggle, visit.parameters.fields ? 'Show fewer fields' : 'Show more fields');
    fill(body, table([...(withIds ? ['Id'] : []), ...columns.map(name => ({heading: shortened(name, 30), kind: 'brief'}))],
      rows.map(row => [...(withIds ? [row.id] : []), ...columns.map(name => cell(row.fields.get(name)))])));
  }

  draw();
  return [names.length > FEW_COLUMNS && h('div.toolbar.card-head', note, toggle), body];
}
