// Edits a list of names or roles. Each is an item of its own, so it may hold commas or any other character.
import {fill, h} from '../core/dom.js';
import {button, input} from './controls.js';

export function nameList(label, initial, {readOnly = false, onChange = () => {}} = {}) {
  let names = [...initial];
  const items = h('ul.names', {'aria-label': label});
  const entry = input({'aria-label': `Add to ${label.toLowerCase()}`, oninput: onChange, onkeydown(event) {
    if (event.key !== 'Enter' || event.isComposing || !entry.value) return;
    event.preventDefault();
    add();
  }});

  /** A name that is typed but not yet added counts too, so that saving does not lose it. */
  const values = () => [...new Set([...names, ...[entry.value.trim()].filter(Boolean)])];

  function set(changed) {
    names = changed;
    draw();
    entry.focus();
    onChange();
  }

  function add() {
    const all = values();
    entry.value = '';
    set(all);
  }

  function draw() {
    fill(items, names.map(name => h('li', h('span', name), !readOnly && h('button', {
      type: 'button',
      'aria-label': `Remove ${name} from ${label.toLowerCase()}`,
      onclick: () => set(names.filter(other => other !== name)),
    }, '×'))));
  }

  draw();
  return {
    values,
    element: h('div.field', h('span.label', label), items,
      readOnly ? !names.length && h('span.muted', 'None') : h('div.entry', entry, button('Add', add))),
  };
}
