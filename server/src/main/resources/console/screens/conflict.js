// Shows the conflicting versions of a document side by side, and replaces them with one.
import {readVersions, resolveConflict} from '../core/conflicts.js';
import {requireDocument} from '../core/database.js';
import {fill, h} from '../core/dom.js';
import {bytes, plural, shortened} from '../core/format.js';
import {indented, members, objectOf, requireObject, valueOf} from '../core/json.js';
import {goBack, link} from '../core/router.js';
import {codeBlock, codeEditor} from '../parts/code.js';
import {badge, button, checkbox, linkButton, toolbar} from '../parts/controls.js';
import {ask} from '../parts/dialog.js';
import {empty, reporting, toast} from '../parts/notices.js';

/** The members that are not edited here: they come from the version that is kept. */
const RESERVED = ['_id', '_rev', '_attachments', '_deleted'];

const contentOf = version => new Map([...version].filter(([name]) => !RESERVED.includes(name)));
const textOf = content => indented(objectOf(content));
const revisionOf = version => valueOf(version.get('_rev'));
const attachmentsOf = version => Object.entries(valueOf(version.get('_attachments')) ?? {});

/** The names of the attachments that only the other versions have, or that they have with other bytes. */
function lostAttachments(versions, kept) {
  const digests = new Map(attachmentsOf(kept).map(([name, stub]) => [name, stub.digest]));
  return [...new Set(versions.flatMap(attachmentsOf).filter(([name, stub]) => digests.get(name) !== stub.digest).map(([name]) => name))];
}

function comparison(versions, {onKeep, onTake}) {
  const names = [...new Set(versions.flatMap(version => [...contentOf(version).keys()]))];
  const differs = name => new Set(versions.map(version => indented(version.get(name) ?? ''))).size > 1;
  const section = (heading, attributes, cell) => h('tbody', attributes,
    h('tr', h('th', {scope: 'rowgroup', colspan: versions.length}, heading)), h('tr', versions.map((version, i) => h('td', cell(version, i)))));
  const value = (version, name) => (version.has(name) ? codeBlock(version.get(name)) : h('span.muted', 'Not in this version'));
  const choice = (label, group, i, onclick) => h('input', {type: 'radio', name: group, value: i, checked: i === 0, 'aria-label': label, onclick});
  const same = names.filter(name => !differs(name)).map(name => section(h('code', name), {hidden: true}, version => value(version, name)));
  const toggle = event => same.forEach(each => each.toggleAttribute('hidden', !event.target.checked));
  const element = h('div.card',
    h('div.scroll', h('table.versions', {style: {'--versions': versions.length}},
      h('thead', h('tr', versions.map((version, i) => h('th', {scope: 'col'}, h('label',
        choice(`Start from version ${i + 1}`, 'version', i, event => onKeep(version) || event.preventDefault()),
        h('span', `Version ${i + 1} `, i === 0 && badge('good', 'wins'), h('code', {title: revisionOf(version)}, shortened(revisionOf(version), 12)))))))),
      names.filter(differs).map((name, row) => section(h('code', name), {class: 'differs'}, (version, i) => h('label',
        choice(`Take ${name} from version ${i + 1}`, `field-${row}`, i, event => onTake(version, name) || event.preventDefault()),
        value(version, name)))),
      versions.some(version => version.has('_attachments')) && section('Attachments, which come from the version that you start from', {},
        version => (version.has('_attachments')
          ? attachmentsOf(version).map(([name, stub]) => h('p', name, h('span.aside', bytes(stub.length))))
          : h('span.muted', 'None'))),
      same)),
    same.length > 0 && h('div.pager', checkbox(`Show ${plural(same.length, 'field')} on which all versions agree`, {onchange: toggle})));
  return {element, chooseAll: version => element.querySelectorAll(`tbody input[value="${versions.indexOf(version)}"]`).forEach(radio => {
    radio.checked = true;
  })};
}

export async function conflictResolver(visit) {
  const {db, parameters: {id}, signal} = visit;
  const versions = await readVersions(db, await requireDocument(db, id, signal), signal);
  if (versions.length < 2) {
    return h('div.card', empty('check', 'No conflicts', `“${id}” has only one version.`, linkButton('Open the document', link('document', {db, id}))));
  }
  let kept = versions[0];
  let isTypedIn = false;
  const problem = h('div');
  const editor = codeEditor('Result', textOf(contentOf(kept)), {lines: 6, onInput() {
    isTypedIn = true;
  }});
  visit.isUnfinished = () => kept !== versions[0] || editor.text !== textOf(contentOf(kept));

  const compared = comparison(versions, {
    onKeep(version) {
      if (isTypedIn && !confirm('This replaces what you typed in the result. Go on?')) return false;
      [kept, isTypedIn] = [version, false];
      editor.text = textOf(contentOf(version));
      compared.chooseAll(version);
      fill(problem);
      return true;
    },
    onTake(version, name) {
      let isTaken = false;
      reporting(problem, () => {
        const content = requireObject(editor.text);
        if (version.has(name)) content.set(name, version.get(name));
        else content.delete(name);
        editor.text = textOf(content);
        isTaken = true;
      });
      return isTaken;
    },
  });

  async function resolve() {
    const reserved = RESERVED.find(name => requireObject(editor.text).has(name));
    if (reserved) throw new Error(`Remove ${reserved} from the result. It comes from the version that you start from.`);
    const lost = lostAttachments(versions, kept);
    const resolved = await ask({
      title: 'Resolve this conflict?',
      content: [h('p', `The result replaces all ${versions.length} versions, which cannot be brought back.`),
        lost.length > 0 && h('p', `These attachments of the other versions are lost: ${lost.join(', ')}.`)],
      verb: 'Resolve',
      kind: 'danger',
      action: () => resolveConflict(db, versions, kept, members(editor.text)).catch(error => {
        throw error.status === 409 ? new Error('One of the versions has changed meanwhile. Copy the result, and reload to see them again.') : error;
      }),
    });
    if (!resolved) return;
    toast('Resolved.');
    visit.isUnfinished = () => false;
    if (!signal.aborted) goBack('conflicts', {db});
  }

  return [
    toolbar(h('h2', h('code', id), h('span.aside', plural(versions.length, 'version')))),
    h('p.muted', 'Start from one version, and then take single fields from the others or edit the result.'),
    compared.element,
    toolbar(h('h2', 'Result'), button('Save and resolve', () => reporting(problem, resolve), {kind: 'primary', key: 'Control+S'})),
    problem,
    editor.element,
  ];
}
