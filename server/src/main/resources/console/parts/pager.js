// A listing with First, Previous and Next, which follow the server's bookmarks, and a jump to any page.
import {text, withQuery} from '../core/api.js';
import {parsePage} from '../core/database.js';
import {fill, h} from '../core/dom.js';
import {count, plural} from '../core/format.js';
import {objectOf} from '../core/json.js';
import {latestOnly} from '../core/timing.js';
import {button, form, input} from './controls.js';
import {errorNotice, loading, wasStopped} from './notices.js';

export const PAGE_SIZE = 20;

/** Shows a new page from its first row. */
function scrollToTop(listing) {
  if (listing.getBoundingClientRect().top < 0) listing.scrollIntoView();
}

/** The three buttons. `turn` gets `first`, `previous` or `next`. `middle` is shown before them. */
export function pageButtons(turn, middle) {
  const turning = way => async () => {
    await turn(way);
    scrollToTop(element.parentElement);
  };
  const summary = h('span.muted', {role: 'status'});
  const first = button('First', turning('first'));
  const previous = button('Previous', turning('previous'), {key: '['});
  const next = button('Next', turning('next'), {key: ']'});
  const element = h('nav.pager', {'aria-label': 'Pages', hidden: true}, summary, middle, h('div.actions', first, previous, next));
  return {
    element,
    update(description, hasPrevious, hasNext) {
      element.hidden = !description;
      element.classList.toggle('single', !hasPrevious && !hasNext);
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
  let shownNumber;
  return {
    element,
    /** `before` is how many of the listing's rows come before the page. */
    update(page, before, number, size) {
      const last = Math.ceil(page.count / size);
      element.hidden = !(last > 1);
      if (element.hidden) return;
      fill(rows, page.rows.length > 0 && `${count(before + 1)} to ${count(before + page.rows.length)} of ${count(page.count)}`);
      fill(pages, `of ${count(last)}`);
      field.max = last;
      // A live page is drawn again at any time, perhaps while another number is being typed.
      if (number !== shownNumber || document.activeElement !== field) field.value = number;
      shownNumber = number;
    },
  };
}

/**
 * @param firstUrl gives the path and the parameters of page 1
 * @param draw gives the content for a page's rows
 * @param describe gives the words after the page's number
 * @param isCounted says whether the server can count the rows, which a position and a jump need
 * @param onRequest is told each URL that is asked
 * @param onPage is told the rows of each page that was read, and whether that was a refresh
 * @param correct gets the error of a first page, and returns true if it has changed the query so that it may succeed
 */
export function pagedListing(visit, {firstUrl, draw, describe, isCounted = () => false, onRequest, onPage, correct, waiting}) {
  const body = h('div');
  const nextSignal = latestOnly(visit.signal);
  let page = {};
  let number = 1;
  let drawnRows;
  let lastLoad;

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

  /** When the same page is read again, it is drawn only if it differs, and the focus keeps its place among the controls. */
  function drawRows(isRefresh) {
    const rows = page.rows.map(objectOf).join();
    if (isRefresh && rows === drawnRows) return;
    drawnRows = rows;
    const controls = () => [...body.querySelectorAll('a, button, select')];
    const focused = isRefresh ? controls().indexOf(document.activeElement) : -1;
    fill(body, number > 1 && !page.rows.length ? h('p.loading', 'This page’s rows are gone.') : draw(page.rows));
    controls()[focused]?.focus({preventScroll: true});
  }

  /** `cause` is `turn` for the user's step, which Back undoes, `refresh` for a live update, and otherwise `replace`. */
  async function read(bookmark, wantedNumber, cause) {
    const request = requestOf(bookmark, wantedNumber);
    const signal = nextSignal();
    const slow = cause !== 'refresh' && setTimeout(() => signal.aborted || fill(body, loading(waiting)), 400);
    onRequest?.(request.url);
    try {
      const found = parsePage(await text('GET', request.url, {signal}));
      const lastNumber = Math.max(1, Math.ceil(found.count / request.size));
      if (!found.rows.length && (found.previous || (request.skip > 0 && lastNumber < wantedNumber))) {
        // This page's rows were deleted, so the one before it takes its place.
        clearTimeout(slow);
        return await read(found.previous, found.previous ? wantedNumber - 1 : lastNumber, cause);
      }
      const before = await rowsBefore(found, request, signal);
      page = found;
      const hasPrevious = page.previous || request.skip > 0;
      const hasNext = request.skip ? before + page.rows.length < page.count : page.next;
      number = hasPrevious ? Math.max(2, page.count === undefined ? wantedNumber : Math.ceil(before / request.size) + 1) : 1;
      visit[cause === 'turn' ? 'advance' : 'remember'](number > 1 ? {page: number, bookmark} : {page: undefined, bookmark: undefined});
      drawRows(cause === 'refresh');
      const rest = describe?.(page) ?? plural(page.total, 'row');
      buttons.update((page.rows.length > 0 || number > 1) && `Page ${count(number)} · ${rest}`, hasPrevious, hasNext);
      position.update(page, before, number, request.size);
      onPage?.(page.rows, cause === 'refresh');
    } catch (error) {
      if (wasStopped(error)) return;
      clearTimeout(slow);
      if (!bookmark && correct?.(error)) return await read(bookmark, wantedNumber, cause);
      buttons.update(false);
      drawnRows = undefined;
      const remedy = error.status === 400
        ? (bookmark || request.skip > 0) && button('Go to the first page', () => load(undefined, 1, 'replace'))
        : button('Try again', () => load(bookmark, wantedNumber, cause));
      fill(body, errorNotice(error, remedy));
    } finally {
      clearTimeout(slow);
    }
  }

  const load = (...request) => (lastLoad = read(...request));
  const loadRemembered = cause => load(visit.parameters.bookmark, Math.max(1, Math.trunc(visit.parameters.page) || 1), cause);
  const position = pagePosition(wanted => load(undefined, wanted, 'turn').then(() => scrollToTop(element)));
  const buttons = pageButtons(
    way => (way === 'first' ? load(undefined, 1, 'turn') : load(page[way], number + (way === 'next' ? 1 : -1), 'turn')), position.element);
  const element = h('div.card.listing', body, buttons.element);
  return {
    element,
    /** Shows something else until a page is read. */
    show: content => fill(body, content),
    /** Shows page 1 of a changed query. */
    restart(cause = 'replace') {
      Object.assign(visit.parameters, {page: undefined, bookmark: undefined});
      return load(undefined, 1, cause);
    },
    resume: () => loadRemembered('replace').then(() => visit.restoreScroll()),
    /** Reads the same page again, after any page that the user has asked for. */
    async refresh() {
      for (let awaited; awaited !== lastLoad;) await (awaited = lastLoad);
      await loadRemembered('refresh');
    },
  };
}
