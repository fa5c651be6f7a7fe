// A listing with First, Previous and Next, which follow the server's bookmarks.
import {text, withQuery} from '../core/api.js';
import {parsePage} from '../core/database.js';
import {fill, h} from '../core/dom.js';
import {count, plural} from '../core/format.js';
import {latestOnly} from '../core/timing.js';
import {button} from './controls.js';
import {errorNotice, loading, wasStopped} from './notices.js';

export const PAGE_SIZE = 20;

/** The three buttons. `turn` gets `first`, `previous` or `next`. */
export function pageButtons(turn) {
  const summary = h('span.muted', {role: 'status'});
  const first = button('First', () => turn('first'));
  const previous = button('Previous', () => turn('previous'), {key: '['});
  const next = button('Next', () => turn('next'), {key: ']'});
  const element = h('nav.pager', {'aria-label': 'Pages', hidden: true}, summary, h('div.actions', first, previous, next));
  return {
    element,
    update(description, hasPrevious, hasNext) {
      element.hidden = !description;
      fill(summary, description);
      // Unlike `disabled`, this leaves the focus on the button that reached the end.
      [first, previous].forEach(each => each.setAttribute('aria-disabled', !hasPrevious));
      next.setAttribute('aria-disabled', !hasNext);
    },
  };
}

/**
 * @param firstUrl gives the path and the parameters of page 1
 * @param draw gives the content for a page's rows
 * @param describe gives the words after the page's number
 * @param onRequest is told each URL that is asked
 */
export function pagedListing(visit, {firstUrl, draw, describe, onRequest = () => {}, waiting}) {
  const body = h('div');
  const nextSignal = latestOnly(visit.signal);
  let page = {};
  let number = 1;

  async function load(bookmark, wantedNumber) {
    const [path, parameters] = firstUrl();
    const url = withQuery(path, bookmark ? {bookmark} : {page_size: PAGE_SIZE, ...parameters});
    const signal = nextSignal();
    const slow = setTimeout(() => signal.aborted || fill(body, loading(waiting)), 400);
    onRequest(url);
    try {
      page = parsePage(await text('GET', url, {signal}));
      number = page.previous ? Math.max(2, wantedNumber) : 1;
      visit.remember(number > 1 ? {page: number, bookmark} : {page: undefined, bookmark: undefined});
      fill(body, number > 1 && !page.rows.length ? h('p.loading', 'This page’s rows are gone.') : draw(page.rows));
      const rest = describe?.(page) ?? plural(page.total, 'row');
      buttons.update((page.rows.length > 0 || number > 1) && `Page ${count(number)} · ${rest}`, page.previous, page.next);
    } catch (error) {
      if (wasStopped(error)) return;
      buttons.update(false);
      const remedy = error.status === 400
        ? bookmark && button('Go to the first page', restart)
        : button('Try again', () => load(bookmark, wantedNumber));
      fill(body, errorNotice(error, remedy));
    } finally {
      clearTimeout(slow);
    }
  }

  const restart = () => load(undefined, 1);
  const buttons = pageButtons(way => (way === 'first' ? restart() : load(page[way], number + (way === 'next' ? 1 : -1))));
  return {
    element: h('div.card.listing', body, buttons.element),
    restart,
    resume: () => load(visit.parameters.bookmark, Number(visit.parameters.page) || 1),
  };
}
