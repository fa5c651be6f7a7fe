// The documents of a database that have conflicts.
import {findConflicted, findConflictedDesigns} from '../core/conflicts.js';
import {fill, h} from '../core/dom.js';
import {count, plural} from '../core/format.js';
import {link} from '../core/router.js';
import {button, numeric, table} from '../parts/controls.js';
import {empty, reporting} from '../parts/notices.js';

const BATCH_SIZE = 100;

export async function conflicts({db, signal}) {
  const [card, problem] = [h('div.card'), h('div')];
  const found = [];
  let bookmark;

  const row = ({id, versions}) => [h('a.id', {href: link('conflict', {db, id}), title: id}, id), count(versions)];

  async function loadMore() {
    const batch = await findConflicted(db, BATCH_SIZE, bookmark, signal);
    found.push(...batch.documents);
    bookmark = batch.bookmark;
    fill(card, found.length
      ? [table(['Document', numeric('Versions')], found.map(row)),
        h('div.pager', h('span.muted', `${bookmark ? 'The first ' : ''}${plural(found.length, 'document')} with conflicts`),
          bookmark && button('Show more', () => reporting(problem, loadMore)))]
      : empty('check', 'No conflicts', 'A conflict arises when two copies of a database change the same document and then replicate.'));
  }

  found.push(...await findConflictedDesigns(db, signal));
  await loadMore();
  return [found.length > 0 && h('p.muted', 'Open a document to compare its versions and choose what to keep.'), card, problem];
}
