// Creates, edits and deletes one document. Its JSON is kept as text throughout, so no number is rounded.
import {mayHaveSucceeded} from '../core/api.js';
import {deleteDocument, requireDocument} from '../core/database.js';
import {fill, h} from '../core/dom.js';
import {plural} from '../core/format.js';
import {indented, members, objectOf, requireObject, valueOf} from '../core/json.js';
import {goBack, link} from '../core/router.js';
import {contentOf, documentSaver} from '../core/saving.js';
import {attachmentCard} from '../parts/attachments.js';
import {codeEditor} from '../parts/code.js';
import {button, linkButton, toolbar} from '../parts/controls.js';
import {ask} from '../parts/dialog.js';
import {notice, reporting, toast} from '../parts/notices.js';

const BLANK = '{\n  "name": ""\n}';

/** The document as the editor shows it. Its conflicts and attachments have places of their own. */
const editable = stored => objectOf([...stored].filter(([name]) => name !== '_conflicts' && name !== '_attachments'));

function conflictNotice(db, id, stored) {
  const conflicts = valueOf(stored.get('_conflicts'));
  return conflicts && notice('warn', `It has ${plural(conflicts.length, 'conflicting version')}`, 'This is the one that wins.',
    linkButton('Resolve', link('conflict', {db, id})));
}

/**
 * The edit, as `[from, to, replacement]`, that gives a text the id and the revision with which `sent` was saved. The user
 * may have typed on, so the text need not be valid JSON.
 */
function revisionEdit(text, sent, saved) {
  const revision = JSON.stringify(saved.rev);
  if (sent.has('_rev')) {
    const old = [...text.matchAll(/("_rev"\s*:\s*)("[^"]*")/g)].find(match => match[2] === sent.get('_rev'));
    return old ? [old.index, old.index + old[0].length, old[1] + revision] : [0, 0, ''];
  }
  const start = text.indexOf('{') + 1;
  const id = sent.has('_id') ? '' : `\n  "_id": ${JSON.stringify(saved.id)},`;
  return [start, start, `${id}\n  "_rev": ${revision}${/^\s*\}/.test(text.slice(start)) ? '\n' : ','}`];
}

export async function documentEditor(visit) {
  const {db, parameters, signal} = visit;
  let stored = parameters.id === undefined ? new Map() : await requireDocument(db, parameters.id, signal);
  let revision = valueOf(stored.get('_rev'));
  let original = revision ? indented(editable(stored)) : BLANK;
  const [heading, problem, state, above] = [h('h2'), h('div'), h('span.muted'), h('div')];
  const showState = () => fill(state, editor.text !== original && 'Not saved');
  const editor = codeEditor('Document', original, {lines: 14, onInput: showState});
  const deleteButton = button('Delete', remove);
  const hint = h('p.muted', 'Add an "_id" to choose the id. Without one, the server makes it.');
  const store = documentSaver(db);
  const attachments = attachmentCard(visit, write => inTurn(() => changeAttachments(write)));
  let lastWrite = Promise.resolve();
  visit.isUnfinished = () => editor.text !== original || attachments.isUploading();

  /** A save and a change of attachments each need the revision that the other makes, so they run one after another. */
  function inTurn(write) {
    lastWrite = lastWrite.then(write, write);
    return lastWrite;
  }

  /** The editor itself is never drawn again, so it keeps the focus, the caret and whatever is being typed. */
  function draw() {
    fill(heading, revision ? h('code', parameters.id) : 'New document');
    deleteButton.hidden = !revision;
    hint.hidden = Boolean(revision);
    fill(above, conflictNotice(db, parameters.id, stored));
    attachments.show(stored);
    showState();
  }

  function leave(message) {
    toast(message);
    visit.isUnfinished = () => false;
    if (!signal.aborted) goBack('documents', {db});
  }

  /** Resolves to whether the save may go on. */
  function checkIdentity(given) {
    if (!revision) return true;
    if (valueOf(given.get('_id')) === parameters.id) {
      if (!given.has('_rev')) throw new Error(`To change this document, put back "_rev": "${revision}". To save a copy, change its _id.`);
      return true;
    }
    if (given.has('_rev')) throw new Error('A document keeps its _id. To save a copy under another, remove _rev too.');
    return ask({
      title: 'Save as a new document?',
      content: h('p', given.has('_id') ? 'The text has another _id' : 'The text has no _id', ', so it becomes a new document. ',
        h('code', parameters.id), ' stays as it was.', stored.has('_attachments') && ' Its attachments are not copied.'),
      verb: 'Save as new',
      action: () => {},
    });
  }

  /** Adds the stubs of the stored attachments, without which a save would remove them. */
  async function withAttachments(given) {
    if (!revision || !given.has('_rev') || given.get('_deleted') === 'true' || parameters.id.startsWith('_local/')) return given;
    const current = given.get('_rev') === stored.get('_rev') ? stored : await requireDocument(db, parameters.id, signal);
    if (!current.has('_attachments')) return given;
    return new Map(given).set('_attachments', objectOf(new Map([...members(current.get('_attachments')), ...members(given.get('_attachments'))])));
  }

  /** Puts another revision into the text, and leaves the rest of it as the user has typed it. */
  function adopt(rev) {
    const edit = text => revisionEdit(text, new Map([['_rev', JSON.stringify(revision)]]), {rev});
    const [from, to, replacement] = edit(original);
    original = original.slice(0, from) + replacement + original.slice(to);
    editor.replace(...edit(editor.text));
    revision = rev;
  }

  /** A newer revision is safe to adopt if it differs from the known one only in its attachments. */
  async function catchUp() {
    const current = await requireDocument(db, parameters.id, signal);
    const unchanged = valueOf(stored.get('_rev')) === revision && editable(new Map(current).set('_rev', stored.get('_rev'))) === editable(stored);
    if (!unchanged) return;
    stored = current;
    adopt(valueOf(current.get('_rev')));
    draw();
  }

  async function changeAttachments(write) {
    try {
      adopt((await write(parameters.id, revision)).rev);
    } catch (error) {
      if (mayHaveSucceeded(error)) await catchUp().catch(() => 'The first error says what is wrong.');
      throw error.status === 409 ? new Error('Someone changed this document after you opened it. Copy your text, and reload to see theirs.') : error;
    }
    await refreshDetails();
  }

  async function save() {
    const text = editor.text;
    const given = requireObject(text);
    if (!await checkIdentity(given)) return;
    const saved = await store(await withAttachments(given)).catch(error => {
      if (error.status !== 409) throw error;
      throw new Error(given.has('_rev')
        ? 'Someone changed this document after you opened it, so yours was not saved. Copy your text, and reload to see theirs.'
        : 'A document with this _id exists already. Choose another _id.');
    });
    const typedOn = editor.text !== text;
    const listed = given.get('_deleted') !== 'true' && !saved.id.startsWith('_local/');
    if (!listed && !typedOn) {
      leave('Saved.');
      return;
    }
    const [from, to, replacement] = revisionEdit(text, given, saved);
    original = text.slice(0, from) + replacement + text.slice(to);
    editor.replace(...revisionEdit(editor.text, given, saved));
    revision = saved.rev;
    visit.remember({id: saved.id});
    draw();
    toast(typedOn ? 'Saved, except what you have typed since.' : 'Saved.');
    if (listed) refreshDetails();
  }

  /**
   * The server replaces a password with its hash or its encrypted form. Text that kept the password would go on showing
   * it, and would bring the previous hash back if it were saved again without it.
   */
  function showWhatWasStored() {
    if (editor.text !== original || valueOf(stored.get('_rev')) !== revision || contentOf(members(original)) === contentOf(stored)) return;
    original = indented(editable(stored));
    editor.text = original;
  }

  const refreshDetails = () => reporting(problem, async () => {
    stored = await requireDocument(db, parameters.id, signal);
    showWhatWasStored();
    draw();
  });

  async function remove() {
    const deleted = await ask({
      title: 'Delete this document?',
      content: h('p', h('code', parameters.id), ' cannot be brought back.'),
      verb: 'Delete document',
      kind: 'danger',
      action: () => deleteDocument(db, parameters.id, revision),
    });
    if (deleted) leave(stored.has('_conflicts') ? 'Deleted. Another of its versions now wins.' : 'Deleted.');
  }

  function format() {
    requireObject(editor.text);
    editor.text = indented(editor.text);
    showState();
  }

  draw();
  return [
    toolbar(heading, state, deleteButton,
      button('Format', () => reporting(problem, format)),
      button('Save', () => reporting(problem, () => inTurn(save)), {kind: 'primary', key: 'Control+S'})),
    problem,
    above,
    editor.element,
    hint,
    attachments.element,
  ];
}
