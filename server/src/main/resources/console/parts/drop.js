// Takes files that are dropped anywhere on the page to the import screen.
import {address, go} from '../core/router.js';
import {askForDatabase} from './new-database.js';

let dropped = [];
let receiver;

/** Passes to `receive` the files whose drop opened the import screen, and any that are dropped while it is open. */
export function receiveFiles(signal, receive) {
  receiver = receive;
  signal.addEventListener('abort', () => {
    receiver = undefined;
  });
  if (dropped.length) receive(dropped.splice(0));
}

const nameFor = file => file.name.toLowerCase().replace(/\..*/, '').replace(/[^a-z0-9_-]+/g, '_').replace(/^[^a-z]+/, '');

export async function importInto(db, files) {
  db ??= await askForDatabase(nameFor(files[0]), `${files[0].name} will be imported into it.`);
  if (!db) return;
  dropped = files;
  go('import', {db});
}

export function acceptDroppedFiles() {
  const mark = on => document.body.classList.toggle('dropping', on);
  const onFiles = (type, handle) => addEventListener(type, event => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    handle(event);
  });
  onFiles('dragover', () => mark(true));
  onFiles('dragleave', event => event.relatedTarget || mark(false));
  onFiles('drop', event => {
    mark(false);
    const files = [...event.dataTransfer.files];
    if (!files.length || document.querySelector('dialog[open]')) return;
    if (receiver) receiver(files);
    else importInto(address().parameters.db, files);
  });
}
