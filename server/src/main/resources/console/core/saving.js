// Saves a document so that another try, after a save that got no answer, neither stores it twice nor conflicts with itself.
import {json, mayHaveSucceeded} from './api.js';
import {findDocument, saveDocument} from './database.js';
import {objectOf, valueOf} from './json.js';

const revisionNumber = document => parseInt(valueOf(document.get('_rev')) ?? '0', 10);

/** The server may escape strings in another way, and turns attachments into stubs. */
export const contentOf = document =>
  JSON.stringify(JSON.parse(objectOf([...document].filter(([name]) => !name.startsWith('_')))));

/** A later revision is someone else's, even if its content is the same. It may have other attachments. */
const cameFrom = (stored, sent) =>
  stored.get('_id') === sent.get('_id') && revisionNumber(stored) === revisionNumber(sent) + 1 && contentOf(stored) === contentOf(sent);

/** Returns a function that saves a document's members, and resolves to its `id` and `rev`. */
export function documentSaver(db) {
  let newId; // A document without an id keeps this one until a save is known to have succeeded.
  let unanswered = [];

  async function send(document) {
    try {
      return await saveDocument(db, objectOf(document));
    } catch (error) {
      if (mayHaveSucceeded(error)) unanswered.push(document);
      throw error;
    }
  }

  async function sendOverOwnSave(document, conflict) {
    const id = valueOf(document.get('_id'));
    const stored = unanswered.length > 0 && await findDocument(db, id);
    if (!stored || !unanswered.some(sent => cameFrom(stored, sent))) throw conflict;
    return send(new Map(document).set('_rev', stored.get('_rev')));
  }

  return async given => {
    if (!given.has('_id')) newId ??= (await json('GET', '/_uuids')).uuids[0];
    const document = new Map([['_id', JSON.stringify(newId)], ...given]);
    const saved = await send(document).catch(error => {
      if (error.status !== 409) throw error;
      return sendOverOwnSave(document, error);
    });
    newId = undefined;
    unanswered = [];
    return saved;
  };
}
