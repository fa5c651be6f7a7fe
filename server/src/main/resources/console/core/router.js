// Shows the screen that the address names: `#/SCREEN?db=NAME&...`.
// Each history entry holds its position, so that a step which the user cancels can be taken back.
import {withQuery} from './api.js';

let current;
let shown; // The hash of the entry that shows, its position, and the hash of the entry before it.
let draw;
const scrollOffsets = new Map();

export const link = (screen, parameters = {}) => withQuery(`#/${screen}`, parameters);

export function address(hash = location.hash) {
  const [, name, query] = /^#?\/?([^?]*)\??(.*)$/s.exec(hash);
  return {name: name || 'databases', parameters: Object.fromEntries(new URLSearchParams(query))};
}

/** Asks the user if the screen has unsaved work. */
export const mayLeave = () => !current.isUnfinished() || confirm('This screen has unsaved work. Leave it anyway?');

/** Loads the console anew, without asking about unsaved work. */
export function reload() {
  current.isUnfinished = () => false;
  location.reload();
}

const followingEntry = () => ({position: shown.position + 1, from: shown.hash});

function record(method, {position, from}, hash) {
  history[method]({position, from}, '', hash);
  shown = {position, from, hash: location.hash};
}

function push(hash) {
  scrollOffsets.set(shown.position, scrollY);
  record('pushState', followingEntry(), hash);
}

function show(scrollOffset) {
  current?.end();
  current = new Visit(address(), scrollOffset);
  draw(current);
}

function navigate(hash) {
  if (!mayLeave()) return;
  if (hash !== location.hash) push(hash);
  show();
}

export const go = (screen, parameters) => navigate(link(screen, parameters));

export const redraw = () => navigate(location.hash);

/** Returns to the screen that led here, if it lists things of the same database, and otherwise goes to the given one. */
export function goBack(screen, parameters) {
  const from = shown.from !== undefined && address(shown.from);
  if (from && from.name !== current.name && from.parameters.db === current.db) history.back();
  else go(screen, parameters);
}

/** One showing of a screen, with its parameters. `signal` aborts its requests and timers when the user leaves. */
class Visit {
  #ending = new AbortController();
  #scrollOffset;
  signal = this.#ending.signal;
  /** A screen replaces this with a function that says whether leaving would lose unsaved work. */
  isUnfinished = () => false;

  constructor({name, parameters}, scrollOffset) {
    this.name = name;
    this.parameters = parameters;
    this.db = parameters.db;
    this.#scrollOffset = scrollOffset;
  }

  /** Keeps state in the address, so that Back, a reload and a copied link all find it. */
  remember(changes) {
    const hash = this.#hashWith(changes);
    if (hash) record('replaceState', shown, hash);
  }

  /** Like `remember`, but in a new history entry, so that Back returns to the state before. */
  advance(changes) {
    const hash = this.#hashWith(changes);
    if (hash) push(hash);
  }

  /** Returns false if the address has these parameters already, or the browser has moved to another entry. */
  #hashWith(changes) {
    Object.assign(this.parameters, changes);
    const {hash} = new URL(link(this.name, this.parameters), location.href);
    return !this.signal.aborted && location.hash === shown.hash && hash !== shown.hash && hash;
  }

  /** After Back or Forward, scrolls to where the reader was. A screen whose rows come later calls it again then. */
  restoreScroll() {
    if (this.#scrollOffset && !this.signal.aborted) scrollTo(0, this.#scrollOffset);
  }

  end() {
    this.#ending.abort();
  }
}

/** Follows Back, Forward and a typed address. The browser has moved already, so to stay is to move back. */
function followHistory() {
  const known = history.state;
  if (location.hash === shown.hash) {
    record('replaceState', known ?? shown);
    return;
  }
  const entry = known ?? followingEntry();
  if (mayLeave()) {
    scrollOffsets.set(shown.position, scrollY);
    record('replaceState', entry);
    show(known && scrollOffsets.get(entry.position));
  } else {
    history.replaceState(entry, '');
    history.go(shown.position - entry.position);
  }
}

/** The console follows its own links, so that it can ask about unsaved work before the history changes. */
function followLink(event) {
  const anchor = event.target.closest?.('a[href^="#/"]:not([target])');
  if (!anchor || event.defaultPrevented || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  navigate(anchor.hash);
}

export function startRouter(shell, screens) {
  draw = visit => {
    const screen = screens.get(visit.name);
    shell.show(screen?.tab && !visit.db ? undefined : screen, visit);
  };
  history.scrollRestoration = 'manual';
  record('replaceState', history.state ?? {position: 0});
  addEventListener('popstate', followHistory);
  addEventListener('click', followLink);
  addEventListener('beforeunload', event => current.isUnfinished() && event.preventDefault());
  show();
}
