// The documents that an index's map functions fail on.
import {designPath} from '../core/api.js';
import {findDesign, viewsOf} from '../core/database.js';
import {h} from '../core/dom.js';
import {plural} from '../core/format.js';
import {link} from '../core/router.js';
import {linkButton, toolbar} from '../parts/controls.js';
import {empty} from '../parts/notices.js';
import {pagedListing} from '../parts/pager.js';
import {failureTable} from '../parts/rows.js';

export async function failures(visit) {
  const {db, parameters: {design}} = visit;
  const views = viewsOf(await findDesign(db, design, visit.signal));
  const listing = pagedListing(visit, {
    // The query does not wait for the index, so that a build's failures show while it runs.
    firstUrl: () => [`${designPath(db, design)}/_errors`, {update: false}],
    draw: rows => (rows.length
      ? failureTable(db, rows, views)
      : empty('check', 'No failed documents', 'The map functions ran on every document that is indexed so far.')),
    describe: page => plural(page.total, 'failure'),
  });
  listing.resume();
  return [
    toolbar(h('h2', 'Failed documents', h('span.aside', `_design/${design}`)), linkButton('Back to indexes', link('indexes', {db}))),
    h('p.muted', 'Each has no rows in the view that failed. Correct the document or the view, and it leaves this list.'),
    listing.element,
  ];
}
