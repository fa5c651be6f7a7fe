// Shows and edits JSON and JavaScript, in colour.
import {fill, h} from '../core/dom.js';
import {shortened} from '../core/format.js';
import {indented} from '../core/json.js';
import {link} from '../core/router.js';
import {ask} from './dialog.js';

const MAX_COLOURED_CHARACTERS = 40_000;
const MAX_CELL_CHARACTERS = 400;
const NEVER_CUT_CHARACTERS = 25;

const TOKEN = new RegExp([
  /(?<comment>\/\/.*|\/\*.*?\*\/)/,
  /(?<member>"(?:[^"\\]|\\.)*"(?=\s*:))/,
  /(?<string>"(?:[^"\\]|\\.)*"?|'(?:[^'\\]|\\.)*'?)/,
  /(?<literal>-?\b\d[\d.]*(?:[eE][+-]?\d+)?|\b(?:true|false|null|undefined)\b)/,
  /(?<keyword>\b(?:function|return|if|else|for|while|of|in|var|let|const|new|typeof|throw|try|catch|emit)\b)/,
  /[\w$]+|[^]/,
].map(pattern => pattern.source).join('|'), 'g');

function coloured(line) {
  return Array.from(line.matchAll(TOKEN), ({0: text, groups}) => {
    const kind = Object.keys(groups).find(name => groups[name] !== undefined);
    return kind ? h(`span.${kind}`, text) : text;
  });
}

/** Code in a table, cut short if it is long. */
export function codeCell(code = '') {
  const text = shortened(code, MAX_CELL_CHARACTERS);
  return h('code.value', {title: text.length > NEVER_CUT_CHARACTERS && text}, coloured(text));
}

/** JSON in full, on as many lines as it needs. */
export function codeBlock(json) {
  const whole = indented(json);
  return h('pre.block', whole.length > MAX_COLOURED_CHARACTERS ? whole : coloured(whole));
}

/** A table cell for JSON that has no page of its own, so a long value can be opened in full. */
export function jsonCell(json = '') {
  if (json.length <= NEVER_CUT_CHARACTERS) return codeCell(json);
  const onclick = () => {
    const whole = indented(json);
    ask({title: 'In full', content: h('pre.whole', {tabindex: 0}, whole.length > MAX_COLOURED_CHARACTERS ? whole : coloured(whole))});
  };
  return h('button.expand', {type: 'button', 'aria-haspopup': 'dialog', onclick}, codeCell(json));
}

export const documentLink = (db, id) => h('a.id', {href: link('document', {db, id}), title: id}, id);

/** Enter keeps the indentation. Tab is left alone, so the keyboard can always leave the editor. */
function indentOnEnter(event) {
  if (event.key !== 'Enter' || event.isComposing || event.ctrlKey || event.metaKey) return;
  const before = event.target.value.slice(0, event.target.selectionStart);
  const line = before.slice(before.lastIndexOf('\n') + 1);
  const indentation = /^\s*/.exec(line)[0] + (/[{[(]$/.test(line.trimEnd()) ? '  ' : '');
  // Text that is inserted this way can be undone, which it cannot if the value is set.
  if (document.execCommand('insertText', false, `\n${indentation}`)) event.preventDefault();
}

/** A text area that lies, transparent, over a coloured copy of its text. */
export function codeEditor(label, text, {lines, onInput = () => {}}) {
  const area = h('textarea', {'aria-label': label, spellcheck: 'false', autocapitalize: 'off', onkeydown: indentOnEnter});
  const copy = h('div.lines', {'aria-hidden': 'true'});
  const element = h('div.editor', {style: {'--lines': lines}}, copy, area);
  const paint = () => {
    const plain = element.classList.toggle('uncoloured', area.value.length > MAX_COLOURED_CHARACTERS);
    fill(copy, !plain && area.value.split('\n').map(line => h('div', coloured(line))));
  };
  area.addEventListener('input', () => {
    paint();
    onInput();
  });
  const editor = {
    element,
    focus: () => area.focus(),
    /** Replaces a part of the text, and keeps the caret beside the same letters. */
    replace(from, to, replacement) {
      area.setRangeText(replacement, from, to, 'preserve');
      paint();
    },
    get text() {
      return area.value;
    },
    set text(value) {
      area.value = value;
      paint();
    },
  };
  editor.text = text;
  return editor;
}
