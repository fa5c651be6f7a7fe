// A listing with First, Previous and Next, which follow the server's bookmarks, and a jump to any page.
import {text, withQuery} from '../core/api.js';
import {parsePage} from '../core/database.js';
import {fill, h} from '../core/dom.js';
import {count, plural} from '../core/format.js';
import {latestOnly} from '../core/timing.js';
import {button, form, input} from './controls.js';
import {errorNotice, loading, wasStopped} from './notices.js';

export const PAGE_SIZE = 20;

/** The three buttons. `turn` gets `first`, `previous` or `next`. `middle` is shown before them. */
export function pageButtons(turn, middle) {
  const summary = h('span.muted', {role: 'status'});
  const first = button('First', () => turn('first'));
  const previous = button('Previous', () => turn('previous'), {key: '['});
  const next = button('Next', () => turn('next'), {key: ']'});
  const element = h('nav.pager', {'aria-label': 'Pages', hidden: true}, summary, middle, h('div.actions', first, previous, next));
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

/** The position of a page's rows, and a field for the number of another page. `jump` gets that number. */
function pagePosition(jump) {
  const rows = h('span.muted.position');
  const field = input({type: 'number', min: 1, required: true, 'aria-label': 'Go to page'});
  const pages = h('span.muted');
  const element = form('form.jump', () => jump(field.valueAsNumber), rows, h('label.muted', 'Page', field, pages), h('button.button.plain', 'Go'));
  element.hidden = true;
  return {
    element,
    /** `before` is how many of the listing's rows come before the page. */
    update(page, before, number, size) {
      const last = Math.ceil(page.count / size);
      element.hidden = !(last > 1);
      if (element.hidden) return;
      fill(rows, page.rows.length > 0 && `${count(before + 1)} to ${count(before + page.rows.length)} of ${count(page.count)}`);
      fill(pages, `of ${count(last)}`);
      Object.assign(field, {max: last, value: number});
    },
  };
}

/**
 * @param firstUrl gives the path and the parameters of page 1
 * @param draw gives the content for a page's rows
 * @param describe gives the words after the page's number
 * @param isCounted says whether the server can count the rows, which a position and a jump need
 * @param onRequest is told each URL that is asked
 */
export function pagedListing(visit, {firstUrl, draw, describe, isCounted = () => false, onRequest = () => {}, waiting}) {
  const body = h('div');
  const nextSignal = latestOnly(visit.signal);
  let page = {};
  let number = 1;

  /** A page is reached by its bookmark, or else by skipping the pages before it. */
  function requestOf(bookmark, wantedNumber) {
    const [path, {page_size: given = PAGE_SIZE, ...parameters}] = firstUrl();
    const size = Number(given);
    const counts = isCounted() && {offset: true, count: true};
    const skip = counts && !bookmark ? (wantedNumber - 1) * size : 0;
    const extent = skip ? {skip, limit: size} : {page_size: size};
    return {
      size,
      skip,
      url: withQuery(path, bookmark ? {bookmark} : {...extent, ...parameters, ...counts}),
      startUrl: withQuery(path, {...parameters, limit: 0, offset: true}),
    };
  }

  /** An offset counts from the start of the view, so the rows before the chosen range are taken off. */
  async function rowsBefore(found, {skip, startUrl}, signal) {
    if (!found.previous || found.count === undefined) return skip;
    const start = found.count === found.total ? 0 : parsePage(await text('GET', startUrl, {signal})).offset;
    return Math.max(0, found.offset - start);
  }

  async function load(bookmark, wantedNumber) {
    const request = requestOf(bookmark, wantedNumber);
    const signal = nextSignal();
    const slow = setTimeout(() => signal.aborted || fill(body, loading(waiting)), 400);
    onRequest(request.url);
    try {
      const found = parsePage(await text('GET', request.url, {signal}));
      const before = await rowsBefore(found, request, signal);
      page = found;
      const hasPrevious = page.previous || request.skip > 0;
      const hasNext = request.skip ? before + page.rows.length < page.count : page.next;
      number = hasPrevious ? Math.max(2, page.count === undefined ? wantedNumber : Math.ceil(before / request.size) + 1) : 1;
      visit.remember(number > 1 ? {page: number, bookmark} : {page: undefined, bookmark: undefined});
      fill(body, number > 1 && !page.rows.length ? h('p.loading', 'This page’s rows are gone.') : draw(page.rows));
      const rest = describe?.(page) ?? plural(page.total, 'row');
      buttons.update((page.rows.length > 0 || number > 1) && `Page ${count(number)} · ${rest}`, hasPrevious, hasNext);
      position.update(page, before, number, request.size);
    } catch (error) {
      if (wasStopped(error)) return;
      buttons.update(false);
      const remedy = error.status === 400
        ? (bookmark || request.skip > 0) && button('Go to the first page', restart)
        : button('Try again', () => load(bookmark, wantedNumber));
      fill(body, errorNotice(error, remedy));
    } finally {
      clearTimeout(slow);
    }
  }

  const restart = () => load(undefined, 1);
  const position = pagePosition(wanted => load(undefined, wanted));
  const buttons = pageButtons(way => (way === 'first' ? restart() : load(page[way], number + (way === 'next' ? 1 : -1))), position.element);
  return {
    element: h('div.card.listing', body, buttons.element),
    restart,
    resume: () => load(visit.parameters.bookmark, Math.max(1, Math.trunc(visit.parameters.page) || 1)),
  };
}
