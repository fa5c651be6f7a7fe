// Shows the screen that the address names: `#/SCREEN?db=NAME&...`.
import {withQuery} from './api.js';

let current;
let shownHash;
let show;

export const link = (screen, parameters = {}) => withQuery(`#/${screen}`, parameters);

export function go(screen, parameters) {
  const hash = link(screen, parameters);
  if (hash === location.hash) redraw();
  else location.hash = hash;
}

export const redraw = () => show();

export function address() {
  const [, name, query] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash);
  return {name: name || 'databases', parameters: Object.fromEntries(new URLSearchParams(query))};
}

/** One showing of a screen, with its parameters. `signal` aborts its requests and timers when the user leaves. */
class Visit {
  #ending = new AbortController();
  signal = this.#ending.signal;
  /** A screen replaces this with a function that says whether leaving would lose unsaved work. */
  isUnfinished = () => false;

  constructor({name, parameters}) {
    this.name = name;
    this.parameters = parameters;
    this.db = parameters.db;
  }

  /** Keeps state in the address, so that Back, a reload and a copied link all find it. */
  remember(changes) {
    if (this.signal.aborted) return;
    Object.assign(this.parameters, changes);
    history.replaceState(null, '', link(this.name, this.parameters));
    shownHash = location.hash;
  }

  end() {
    this.#ending.abort();
  }
}

export function startRouter(shell, screens) {
  show = () => {
    if (current?.isUnfinished() && !confirm('This screen has unsaved work. Leave it anyway?')) {
      history.replaceState(null, '', shownHash);
      return;
    }
    current?.end();
    current = new Visit(address());
    shownHash = location.hash;
    const screen = screens.get(current.name);
    shell.show(screen?.tab && !current.db ? undefined : screen, current);
  };
  addEventListener('hashchange', show);
  addEventListener('beforeunload', event => current.isUnfinished() && event.preventDefault());
  show();
}
