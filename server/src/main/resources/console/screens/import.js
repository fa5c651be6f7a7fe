// Imports files. The server reads them, with the readers of `viewstream import`.
import {json, path, withQuery} from '../core/api.js';
import {fill, h} from '../core/dom.js';
import {bytes, plural} from '../core/format.js';
import {link} from '../core/router.js';
import {latestOnly} from '../core/timing.js';
import {button, form, linkButton, toolbar, whileBusy} from '../parts/controls.js';
import {receiveFiles} from '../parts/drop.js';
import {importColumns} from '../parts/import-columns.js';
import {importOptions, importParameters} from '../parts/import-options.js';
import {importReport} from '../parts/import-report.js';
import {empty, errorNotice, wasStopped} from '../parts/notices.js';

export async function importFiles(visit) {
  const {db, signal} = visit;
  await json('GET', path`/${db}`, {signal});
  const [previews, results] = [h('div.stack'), h('div.stack')];
  const start = h('button.button.primary', {disabled: true}, 'Import');
  const picker = h('input', {type: 'file', multiple: true, hidden: true, 'aria-label': 'Files to import'});
  const zone = h('div.drop-zone');
  const nextSignal = latestOnly(signal);
  let chosen = []; // Each file with its columns.

  async function upload(file, parameters, request) {
    try {
      return await json('PUT', withQuery(path`/${db}/_import`, {types: 'auto', ...parameters, name: file.name}), {body: file, ...request});
    } catch (error) {
      // A browser cannot send a file that has changed since it was chosen, and reports that like a network failure.
      // Reading one byte tells the two apart.
      const readable = wasStopped(error) || await file.slice(0, 1).arrayBuffer().then(() => true, () => false);
      throw readable ? error : new Error('The file cannot be read. It is a folder, or it has changed. Choose it again.');
    }
  }

  async function readColumns() {
    for (const {columns} of chosen) await columns.refresh();
  }

  async function choose(files) {
    const current = nextSignal();
    const tryOut = file => (parameters, own) => upload(file, {...importParameters(options), ...parameters, 'dry-run': true}, {signal: own});
    chosen = files.map(file => ({file, columns: importColumns(tryOut(file), current)}));
    picker.value = '';
    start.disabled = true;
    const pick = label => button(label, () => picker.click());
    fill(zone, files.length
      ? empty('document', files.length > 1 ? plural(files.length, 'file') : files[0].name,
        `${bytes(files.reduce((sum, file) => sum + file.size, 0))}. Check the columns below, then import.`, pick('Choose another'))
      : empty('upload', 'Drop a file here', 'CSV, TSV, .xlsx, JSON or JSON Lines.', pick('Choose a file')));
    fill(previews, chosen.map(({file, columns}) =>
      h('section.card', {'aria-label': `Columns of ${file.name}`}, h('div.toolbar.card-head', h('h2', `Columns of ${file.name}`)), columns.element)));
    await readColumns();
    if (!current.aborted) start.disabled = !files.length;
  }

  async function send(file, parameters) {
    const bar = h('progress', {max: 1, value: 0, 'aria-label': 'Sent'});
    const body = h('div', h('div.progress', bar));
    const card = h('section.card', {'aria-label': file.name},
      h('div.toolbar.card-head', h('h2', file.name), linkButton('See the documents', link('documents', {db}))), body);
    results.append(card);
    card.scrollIntoView({block: 'nearest'});
    // The server is still importing after the last byte is sent, so the bar then becomes indeterminate.
    const onProgress = part => (part < 1 ? bar.setAttribute('value', part) : bar.removeAttribute('value'));
    try {
      fill(body, importReport(await upload(file, parameters, {signal, onProgress})));
    } catch (error) {
      if (wasStopped(error)) return;
      fill(body, errorNotice(error));
    }
    card.scrollIntoView({block: 'nearest'});
  }

  const options = form('form.card.padded.stack', () => whileBusy(start, async () => {
    fill(results);
    const parameters = importParameters(options);
    for (const {file, columns} of chosen) await send(file, {...parameters, ...columns.parameters()});
  }), importOptions(), toolbar(h('p.muted', 'Importing the same rows again never doubles them, even with other types.'), start));

  options.addEventListener('change', ({target}) => target.name === 'overwrite' || target.name === 'skip-deleted' || readColumns());
  visit.isUnfinished = () => start.hasAttribute('aria-busy');
  picker.addEventListener('change', () => choose([...picker.files]));
  choose([]);
  if (!signal.aborted) receiveFiles(signal, choose);
  return [zone, picker, previews, options, results];
}
