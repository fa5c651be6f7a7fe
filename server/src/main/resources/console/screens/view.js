// The editor for a view, with a preview of the rows that it would give.
import {mayHaveSucceeded, path, text, withQuery} from '../core/api.js';
import {listDesigns, parsePage, replaceView, requireView} from '../core/database.js';
import {fill, h} from '../core/dom.js';
import {members, valueOf} from '../core/json.js';
import {go, link} from '../core/router.js';
import {codeEditor} from '../parts/code.js';
import {button, field, input, linkButton, select, toolbar} from '../parts/controls.js';
import {ask} from '../parts/dialog.js';
import {empty, reporting, toast} from '../parts/notices.js';
import {previewPanel} from '../parts/preview.js';

const SCRIPT = 'script';
const FIRST_REDUCE = 'function (keys, values, rereduce) {\n  return sum(values);\n}';
const REDUCES = [
  ['', 'None'],
  ['_count', '_count: the number of rows'],
  ['_sum', '_sum: the sum of the values'],
  ['_stats', '_stats: sum, count, min and max'],
  ['_approx_count_distinct', '_approx_count_distinct: distinct keys'],
  ['_first', '_first: the first value'],
  ['_last', '_last: the last value'],
  ['_top_10', '_top_10: the greatest values'],
  ['_bottom_10', '_bottom_10: the least values'],
  [SCRIPT, 'A JavaScript function'],
];

/** A map function that works on this database, to start from. */
async function firstMap(db, signal) {
  const {rows} = parsePage(await text('GET', withQuery(path`/${db}/_all_docs`, {include_docs: true, limit: 5}), {signal}));
  const names = rows.filter(row => !valueOf(row.get('id')).startsWith('_')).flatMap(row => [...members(row.get('doc')).keys()]);
  return `function (doc) {\n  emit(doc.${names.find(name => /^[a-z]\w*$/i.test(name)) ?? '_id'}, 1);\n}`;
}

function reduceField(stored, onInput) {
  const kind = stored === undefined ? '' : stored.startsWith('_') ? stored : SCRIPT;
  const editor = codeEditor('Reduce function', kind === SCRIPT ? stored : FIRST_REDUCE, {lines: 4, onInput});
  const choice = select(REDUCES.some(([name]) => name === kind) ? REDUCES : [[kind, kind], ...REDUCES], kind);
  editor.element.hidden = kind !== SCRIPT;
  choice.addEventListener('change', () => {
    editor.element.hidden = choice.value !== SCRIPT;
    onInput();
  });
  return {
    element: [field('Reduce', choice), editor.element],
    value: () => (choice.value === SCRIPT ? editor.text : choice.value || undefined),
  };
}

const chainedViewNote = (db, design) => h('div.card',
  empty('view', 'This is a chained view', 'It is edited as JSON, under chained_views in its design document.',
    linkButton('Edit the design document', link('document', {db, id: `_design/${design}`}), {kind: 'primary'})));

export async function viewEditor(visit) {
  const {db, parameters, signal} = visit;
  const {design, view: opened} = parameters.view === undefined ? {} : await requireView(db, parameters.design, parameters.view, signal);
  if (opened?.chainedTo) return chainedViewNote(db, parameters.design);
  let stored = opened;
  let unanswered = [];
  const designs = stored ? [] : await listDesigns(db, {signal});
  const [heading, state, queryLink, problem] = [h('h2'), h('span.muted'), h('span'), h('div')];
  const deleteButton = button('Delete', remove);
  const showState = () => fill(state, visit.isUnfinished() && 'Not saved');
  const onInput = () => {
    showState();
    preview.refresh();
  };
  const name = input({value: parameters.view, autofocus: !stored, placeholder: 'by_city'});
  const designName = input({value: parameters.design, placeholder: 'The view’s name', list: 'designs'});
  const map = codeEditor('Map function', stored?.map ?? await firstMap(db, signal), {lines: 10, onInput});
  const reduce = reduceField(stored?.reduce, onInput);
  const functions = () => ({map: map.text, reduce: reduce.value()});
  const targetDesign = () => (stored ? parameters.design : designName.value.trim().replace(/^_design\//, '') || name.value.trim());
  const existing = () => designs.find(each => each.name === targetDesign());
  let previewedIn;
  const preview = previewPanel(visit, () => {
    previewedIn = existing();
    const home = design ?? members(previewedIn?.text);
    return {...functions(), options: valueOf(home.get('options')), lib: valueOf(members(home.get('views')).get('lib'))};
  });
  [name, designName].forEach(each => each.addEventListener('input', () => existing() === previewedIn || preview.refresh()));
  let original = JSON.stringify(functions());
  visit.isUnfinished = () => JSON.stringify(functions()) !== original || (!stored && name.value !== '');

  function lockNames(locked) {
    name.readOnly = designName.readOnly = locked;
  }

  function draw() {
    fill(heading, stored ? `Edit ${parameters.view}` : 'New view');
    fill(queryLink, stored && linkButton('Query', link('query', {db, design: parameters.design, view: parameters.view})));
    deleteButton.hidden = queryLink.hidden = !stored;
    lockNames(Boolean(stored));
    showState();
  }

  function leave(message, screen, target) {
    toast(message);
    visit.isUnfinished = () => false;
    if (!signal.aborted) go(screen, target);
  }

  async function save() {
    const view = stored ? parameters.view : name.value.trim();
    if (['', 'lib', '.', '..'].includes(view)) {
      name.focus();
      throw new Error(view ? `A view cannot be named “${view}”.` : 'Give the view a name.');
    }
    const target = {db, design: targetDesign(), view};
    const sent = functions();
    lockNames(true);
    try {
      await replaceView(db, target.design, view, stored, sent, unanswered);
    } catch (error) {
      if (mayHaveSucceeded(error)) unanswered.push(sent);
      lockNames(Boolean(stored));
      throw error;
    }
    [stored, original, unanswered] = [sent, JSON.stringify(sent), []];
    visit.remember(target);
    const typedOn = visit.isUnfinished();
    // Whoever saved by keyboard, or has gone on editing, stays in the editor.
    if (typedOn || document.activeElement.matches('input, textarea, select')) {
      designName.value = target.design;
      draw();
      toast(typedOn ? 'Saved the view, except what you have typed since.' : 'Saved the view.');
    } else {
      leave('Saved the view.', 'query', target);
    }
  }

  async function remove() {
    const deleted = await ask({
      title: `Delete ${parameters.view}?`,
      content: h('p', 'Its functions are lost. Any other views of its design document stay.'),
      verb: 'Delete view',
      kind: 'danger',
      action: () => replaceView(db, parameters.design, parameters.view, stored, undefined, unanswered),
    });
    if (deleted) leave('Deleted the view.', 'views', {db});
  }

  draw();
  return [
    toolbar(heading, state, deleteButton, queryLink,
      button('Save view', () => reporting(problem, save), {kind: 'primary', key: 'Control+S'})),
    problem,
    h('div.halves',
      h('div.stack',
        h('div.fields', field('View name', name), field('Design document', designName, 'Its views are built together.')),
        h('datalist', {id: 'designs'}, designs.map(each => h('option', {value: each.name}))),
        h('div.field', h('label', {onclick: map.focus}, 'Map'), map.element),
        reduce.element),
      preview.element),
  ];
}
