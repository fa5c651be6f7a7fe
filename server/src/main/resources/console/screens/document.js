// Creates, edits and deletes one document. Its JSON is kept as text throughout, so no number is rounded.
import {path} from '../core/api.js';
import {deleteDocument, requireDocument, saveDocument} from '../core/database.js';
import {fill, h} from '../core/dom.js';
import {bytes, plural} from '../core/format.js';
import {indented, members, objectOf, syntaxError, valueOf} from '../core/json.js';
import {go} from '../core/router.js';
import {codeEditor} from '../parts/code.js';
import {button, numeric, table, toolbar} from '../parts/controls.js';
import {ask} from '../parts/dialog.js';
import {notice, reporting, toast} from '../parts/notices.js';

const BLANK = '{\n  "name": ""\n}';

function requireObject(text) {
  const error = syntaxError(text);
  if (error) throw new Error(`This is not valid JSON. ${error}`);
  if (!text.trimStart().startsWith('{')) throw new Error('A document is a JSON object, in braces.');
  return members(text);
}

function attachments(db, id, stored) {
  const all = Object.entries(valueOf(stored.get('_attachments')) ?? {});
  return all.length > 0 && h('div.card', table(['Attachment', 'Type', numeric('Size')], all.map(([name, stub]) =>
    [h('a', {href: path`/${db}/${id}/${name}`, download: name}, name), stub.content_type, bytes(stub.length)])));
}

export async function documentEditor(visit) {
  const {db, parameters: {id}} = visit;
  const stored = id === undefined ? new Map() : await requireDocument(db, id, visit.signal);
  const conflicts = valueOf(stored.get('_conflicts'));
  const revision = valueOf(stored.get('_rev'));
  stored.delete('_conflicts');
  const original = revision ? indented(objectOf(stored)) : BLANK;
  const [problem, state] = [h('div'), h('span.muted')];
  const editor = codeEditor('Document', original, {lines: 14, onInput: () => fill(state, visit.isUnfinished() && 'Not saved')});
  visit.isUnfinished = () => editor.text !== original;

  function leave(message, screen, parameters) {
    toast(message);
    visit.isUnfinished = () => false;
    if (!visit.signal.aborted) go(screen, parameters);
  }

  async function save() {
    const given = requireObject(editor.text);
    if (revision && valueOf(given.get('_id')) !== id && given.has('_rev')) {
      throw new Error('A document keeps its _id. To save a copy under another, remove _rev too.');
    }
    const saved = await saveDocument(db, editor.text).catch(error => {
      if (error.status !== 409) throw error;
      throw new Error(given.has('_rev')
        ? 'Someone changed this document after you opened it, so yours was not saved. Copy your text, and reload to see theirs.'
        : 'A document with this _id exists already. Choose another _id.');
    });
    const listed = given.get('_deleted') !== 'true' && !saved.id.startsWith('_local/');
    leave('Saved.', listed ? 'document' : 'documents', {db, id: listed ? saved.id : undefined});
  }

  async function remove() {
    const deleted = await ask({
      title: 'Delete this document?',
      content: h('p', h('code', id), ' cannot be brought back.'),
      verb: 'Delete document',
      kind: 'danger',
      action: () => deleteDocument(db, id, revision),
    });
    if (deleted) leave(conflicts ? 'Deleted. Another of its versions now wins.' : 'Deleted.', 'documents', {db});
  }

  function format() {
    requireObject(editor.text);
    editor.text = indented(editor.text);
  }

  return [
    toolbar(h('h2', revision ? h('code', id) : 'New document'), state,
      revision && button('Delete', remove),
      button('Format', () => reporting(problem, format)),
      button('Save', () => reporting(problem, save), {kind: 'primary', key: 'Control+S'})),
    problem,
    conflicts && notice('warn', `It has ${plural(conflicts.length, 'conflicting version')}`,
      `This is the one that wins. The others are ${conflicts.join(', ')}.`),
    editor.element,
    !revision && h('p.muted', 'Add an "_id" to choose the id. Without one, the server makes it.'),
    attachments(db, id, stored),
  ];
}
