// The list of a database's views.
import {listDesigns} from '../core/database.js';
import {h} from '../core/dom.js';
import {link} from '../core/router.js';
import {codeCell} from '../parts/code.js';
import {badge, linkButton, numeric, table, toolbar} from '../parts/controls.js';
import {empty} from '../parts/notices.js';

/** A function's body on one line. */
const gist = source => source.replace(/^[ \t]*\/\/.*/gm, '').replace(/\s+/g, ' ').replace(/^ ?function ?\(\w*\) ?\{ ?(.*?) ?\} ?$/, '$1');

export async function views({db, signal}) {
  const rows = (await listDesigns(db, {signal})).flatMap(({name: design, views: all}) => Array.from(all, ([view, {map, reduce, chainedTo}]) => [
    h('span.inline', h('a.name', {href: link('query', {db, design, view})}, view), chainedTo && badge('plain', `from ${chainedTo}`)),
    design,
    codeCell(gist(map)),
    typeof reduce === 'string' && badge('plain', reduce.startsWith('_') ? reduce : 'JavaScript'),
    h('a', {href: chainedTo ? link('document', {db, id: `_design/${design}`}) : link('view', {db, design, view}), 'aria-label': `Edit ${view}`}, 'Edit'),
  ]));
  return [
    toolbar(h('p.muted', 'A view sorts and sums documents by the keys that you choose.'),
      linkButton('New view', link('view', {db}), {kind: 'primary', key: 'N', iconName: 'plus'})),
    h('div.card', rows.length
      ? table(['View', 'Design document', {heading: 'Map', kind: 'source wide-only'}, {heading: 'Reduce', kind: 'wide-only'}, numeric(h('span.unseen', 'Actions'))], rows)
      : empty('view', 'No views yet', 'Write a map function, and see its rows on your documents before you save it.',
        linkButton('Write a view', link('view', {db}), {kind: 'primary'}))),
  ];
}
