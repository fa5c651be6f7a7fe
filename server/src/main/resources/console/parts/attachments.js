// The card under the editor that lists, uploads and removes a document's attachments.
import {attachmentUrl, putAttachment, readAttachment, removeAttachment} from '../core/attachments.js';
import {fill, h} from '../core/dom.js';
import {bytes, plural} from '../core/format.js';
import {valueOf} from '../core/json.js';
import {actionsColumn, button, numeric, rowButton, table, whileBusy} from './controls.js';
import {ask} from './dialog.js';
import {reporting, toast} from './notices.js';

const DOWNLOAD_MILLIS = 60_000;

/** `change` runs a write, to which it gives the document's id and revision, and then brings the screen up to date. */
export function attachmentCard({db, signal}, change) {
  const [problem, progress, list] = [h('div'), h('div'), h('div')];
  const chooser = h('input', {type: 'file', multiple: true, hidden: true, 'aria-label': 'Files to attach', onchange() {
    const files = [...chooser.files];
    chooser.value = '';
    whileBusy(attach, () => reporting(problem, () => upload(files)));
  }});
  const attach = button('Attach files', () => chooser.click(), {iconName: 'upload'});
  const element = h('section.card.attachments', {'aria-label': 'Attachments'},
    h('div.toolbar.card-head', h('h3', 'Attachments'), attach, chooser), problem, progress, list);
  let stubs = new Map();
  let isUploading = false;

  const mayReplace = names => !names.length || ask({
    title: `Replace ${plural(names.length, 'attachment')}?`,
    content: h('p', `The document has ${names.map(name => `“${name}”`).join(', ')} already.`),
    verb: 'Replace',
    kind: 'danger',
    action: () => {},
  });

  async function upload(files) {
    if (!files.length || !await mayReplace(files.map(file => file.name).filter(name => stubs.has(name)))) return;
    isUploading = true;
    try {
      for (const file of files) {
        const bar = h('progress', {'aria-label': 'Upload'});
        const onProgress = share => Number.isFinite(share) && bar.setAttribute('value', share);
        fill(progress, h('div.progress', h('p', `Uploading ${file.name} (${bytes(file.size)})`), bar));
        await change((id, rev) => putAttachment(db, id, rev, file, {signal, onProgress}));
      }
      toast(`Attached ${plural(files.length, 'file')}.`);
    } finally {
      isUploading = false;
      fill(progress);
    }
  }

  async function remove(name) {
    const removed = await ask({
      title: 'Remove this attachment?',
      content: h('p', h('code', name), ' cannot be brought back.'),
      verb: 'Remove attachment',
      kind: 'danger',
      action: () => change((id, rev) => removeAttachment(db, id, rev, name)),
    });
    if (!removed) return;
    toast('Removed.');
    attach.focus();
  }

  function downloadLink(id, name) {
    const url = attachmentUrl(db, id, name);
    if (url) return h('a', {href: url, download: name}, name);
    const onclick = event => {
      event.preventDefault();
      reporting(problem, async () => {
        const href = URL.createObjectURL(await readAttachment(db, id, name));
        h('a', {href, download: name}).click();
        setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLIS);
      });
    };
    return h('a', {href: '#', onclick}, name);
  }

  return {
    element,
    isUploading: () => isUploading,
    /** Shows the attachments of a stored document. A document that has never been saved can have none. */
    show(stored) {
      element.hidden = !stored.has('_rev');
      stubs = new Map(Object.entries(valueOf(stored.get('_attachments')) ?? {}));
      fill(list, stubs.size
        ? table([{heading: 'Name', kind: 'wraps'}, {heading: 'Type', kind: 'wraps wide-only'}, numeric('Size'), actionsColumn()],
          Array.from(stubs, ([name, stub]) => [
            downloadLink(valueOf(stored.get('_id')), name), stub.content_type, bytes(stub.length), rowButton('Remove', name, () => remove(name)),
          ]))
        : h('p.padded.muted', 'This document has none.'));
    },
  };
}
