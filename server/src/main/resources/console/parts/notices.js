// What the console says: errors, notes, empty states and passing confirmations.
import {fill, h} from '../core/dom.js';
import {icon} from './icons.js';

const TOAST_MILLIS = 5000;

const HEADINGS = new Map([
  [0, 'The server cannot be reached'],
  [400, 'The server refused this'],
  [401, 'You lack the rights for this'],
  [403, 'This is not allowed'],
  [404, 'Not found'],
  [409, 'Something changed meanwhile'],
  [412, 'That name is taken'],
  [413, 'This is too large'],
  [429, 'The server is busy'],
  [503, 'The server cannot do this now'],
  [507, 'The disk is full'],
  ['compilation_error', 'There is a mistake in the code'],
  ['illegal_database_name', 'That is not a database name'],
  ['index_stalled', 'The index is making no progress'],
  ['query_parse_error', 'The query is not valid'],
]);

/** `tone` is `bad`, `warn` or `good`. */
export function notice(tone, heading, text, ...actions) {
  return h(`div.notice.${tone}`, {role: tone === 'bad' ? 'alert' : 'status'},
    icon(tone === 'good' ? 'check' : 'warning'),
    h('div', heading && h('strong', heading), text && h('p', text)),
    actions);
}

export function errorNotice(error, ...actions) {
  const heading = HEADINGS.get(error.code) ?? HEADINGS.get(error.status) ?? (error.status && 'The server failed');
  return notice('bad', heading, error.message, ...actions);
}

export const wasStopped = error => error.name === 'AbortError';

/** Runs `work`. If it fails, `container` shows the error, and otherwise it is emptied. */
export async function reporting(container, work) {
  try {
    await work();
    fill(container);
  } catch (error) {
    if (wasStopped(error)) return;
    const shown = errorNotice(error);
    if (shown.textContent !== container.textContent) fill(container, shown);
  }
}

export function empty(iconName, heading, text, ...actions) {
  return h('div.empty', icon(iconName), h('h3', heading), h('p', text), h('div.actions', actions));
}

export const loading = (text = 'Loading…') => h('p.loading', {role: 'status'}, text);

export const toasts = h('div.toasts', {role: 'status'});

export function toast(text) {
  const shown = h('div.toast', icon('check'), text);
  fill(toasts, shown);
  setTimeout(() => shown.remove(), TOAST_MILLIS);
}
