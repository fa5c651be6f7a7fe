// Reads and writes a document's attachments. Each write resolves to the document's new `rev`.
import {ApiError, json, path, withQuery} from './api.js';
import {requireDocument, saveDocument} from './database.js';
import {members, objectOf, valueOf} from './json.js';

/** The attachment's URL, or undefined if it has none: browsers drop the segments `.` and `..`, which would name something else. */
export const attachmentUrl = (db, id, name) => ([id, name].some(part => /^\.\.?$/.test(part)) ? undefined : path`/${db}/${id}/${name}`);

async function rewrite(db, id, rev, change) {
  const document = await requireDocument(db, id);
  if (valueOf(document.get('_rev')) !== rev) throw new ApiError(409, 'conflict', 'The document has a newer revision.');
  const attachments = members(document.get('_attachments'));
  change(attachments);
  document.set('_attachments', objectOf(attachments)).delete('_conflicts');
  return saveDocument(db, objectOf(document));
}

const base64Of = file => new Promise((resolve, reject) => {
  const reader = new FileReader();
  reader.onload = () => resolve(reader.result.slice(reader.result.lastIndexOf(',') + 1));
  reader.onerror = () => reject(reader.error);
  reader.readAsDataURL(file);
});

export async function putAttachment(db, id, rev, file, options) {
  // Under a design document such a name could be the path of another route.
  if (file.name.startsWith('_')) throw new Error(`An attachment’s name cannot begin with an underscore. Rename “${file.name}”.`);
  const url = attachmentUrl(db, id, file.name);
  if (url) return json('PUT', withQuery(url, {rev}), {...options, body: file});
  const inline = JSON.stringify({content_type: file.type || 'application/octet-stream', data: await base64Of(file)});
  return rewrite(db, id, rev, attachments => attachments.set(file.name, inline));
}

export const removeAttachment = (db, id, rev, name) => rewrite(db, id, rev, attachments => attachments.delete(name));

/** Reads an attachment that has no URL. The result's type is neutral, so no browser runs it as a page. */
export async function readAttachment(db, id, name) {
  const {rows} = await json('POST', path`/${db}/_all_docs`, {body: {keys: [id], include_docs: true, attachments: true}});
  const data = rows[0].doc?._attachments?.[name]?.data;
  if (data === undefined) throw new ApiError(404, 'not_found', `The attachment “${name}” has been removed.`);
  return new Blob([Uint8Array.from(atob(data), letter => letter.charCodeAt(0))], {type: 'application/octet-stream'});
}
