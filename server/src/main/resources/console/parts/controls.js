// Buttons, fields and tables.
import {h} from '../core/dom.js';
import {icon} from './icons.js';

let lastId = 0;

/** A button that ignores clicks while its action runs, but keeps the focus. `key` is its keyboard shortcut. */
export function button(label, action, {kind = 'plain', key, iconName} = {}) {
  const element = h(`button.button.${kind}`, {type: 'button', 'aria-keyshortcuts': key}, iconName && icon(iconName), label);
  element.addEventListener('click', () => whileBusy(element, action));
  return element;
}

export async function whileBusy(element, action) {
  if (element.matches('[aria-busy], [aria-disabled=true]')) return;
  element.setAttribute('aria-busy', 'true');
  try {
    await action();
  } finally {
    element.removeAttribute('aria-busy');
  }
}

export function linkButton(label, href, {kind = 'plain', key, iconName} = {}) {
  return h(`a.button.${kind}`, {href, 'aria-keyshortcuts': key}, iconName && icon(iconName), label);
}

export const input = attributes => h('input', {spellcheck: 'false', autocomplete: 'off', autocapitalize: 'off', ...attributes});

export function searchBox(label, value, oninput) {
  return h('div.search', icon('search'),
    input({type: 'search', value, placeholder: label, 'aria-label': label, 'aria-keyshortcuts': '/', oninput}));
}

/** `options` are pairs of a value and its label. */
export function select(options, chosen, attributes = {}) {
  return h('select', attributes, options.map(([value, label]) => h('option', {value, selected: value === chosen}, label)));
}

export function field(label, control, hint) {
  control.id = `field-${++lastId}`;
  if (hint) control.setAttribute('aria-describedby', `${control.id}-hint`);
  return h('div.field', h('label', {for: control.id}, label), control, hint && h('small', {id: `${control.id}-hint`}, hint));
}

export const checkbox = (label, attributes) => h('label.check', h('input', {type: 'checkbox', ...attributes}), label);

export function form(selector, onSubmit, ...children) {
  const onsubmit = event => {
    event.preventDefault();
    onSubmit();
  };
  return h(selector, {onsubmit}, children);
}

/** A column is its heading, or `{heading, kind}` where the kind is a class for its cells. */
export function table(columns, rows) {
  const kinds = columns.map(column => column.kind);
  return h('div.scroll', h('table',
    h('thead', h('tr', columns.map((column, i) => h('th', {scope: 'col', class: kinds[i]}, column.heading ?? column)))),
    h('tbody', rows.map(cells => h('tr', cells.map((cell, i) => h('td', {class: kinds[i]}, cell)))))));
}

export const numeric = heading => ({heading, kind: 'number'});

export const badge = (tone, text) => h(`span.badge.${tone}`, text);

export const toolbar = (start, ...actions) => h('div.toolbar', start, h('div.actions', actions));

export const actionsColumn = () => numeric(h('span.unseen', 'Actions'));

/** A button in a table's row. `subject` tells a screen reader which row it is for. */
export function rowButton(label, subject, action) {
  const element = button(label, action, {kind: 'quiet.small'});
  element.setAttribute('aria-label', `${label} ${subject}`);
  return element;
}
