// Imports files. The server reads them, with the readers of `viewstream import`.
import {json, path, withQuery} from '../core/api.js';
import {fill, h} from '../core/dom.js';
import {bytes, count, plural} from '../core/format.js';
import {link} from '../core/router.js';
import {button, form, linkButton, numeric, table, toolbar, whileBusy} from '../parts/controls.js';
import {receiveFiles} from '../parts/drop.js';
import {importOptions, importParameters} from '../parts/import-options.js';
import {empty, errorNotice, notice, wasStopped} from '../parts/notices.js';

function report(answer) {
  const summary = `${count(answer.imported)} imported, ${count(answer.present)} already there, ${count(answer.rejected)} rejected.`;
  const unlisted = answer.rejected - answer.rejections.length;
  return [
    answer.ok ? notice(answer.rejected ? 'warn' : 'good', summary) : notice('bad', 'The file could not be read to its end', summary),
    answer.notes.length > 0 && h('ul.notes', answer.notes.map(note => h('li', note))),
    answer.rejected > 0 && table([numeric('Line'), 'Why it was rejected'],
      answer.rejections.map(({line, reason}) => [count(line), h('span.reason', reason)])),
    unlisted > 0 && h('p.loading', `And ${count(unlisted)} more.`),
  ];
}

export async function importFiles(visit) {
  const {db, signal} = visit;
  await json('GET', path`/${db}`, {signal});
  const results = h('div.stack');
  const start = h('button.button.primary', {disabled: true}, 'Import');
  const picker = h('input', {type: 'file', multiple: true, hidden: true, 'aria-label': 'Files to import'});
  const zone = h('div.drop-zone');
  let files = [];

  function choose(chosen) {
    files = chosen;
    picker.value = '';
    start.disabled = !files.length;
    const pick = label => button(label, () => picker.click());
    fill(zone, files.length
      ? empty('document', files.length > 1 ? plural(files.length, 'file') : files[0].name,
        `${bytes(files.reduce((sum, file) => sum + file.size, 0))}. Check the options below, then import.`, pick('Choose another'))
      : empty('upload', 'Drop a file here', 'CSV, TSV, JSON or JSON Lines, plain or gzipped.', pick('Choose a file')));
    if (files.length) start.focus();
  }

  async function send(file, options) {
    const bar = h('progress', {max: 1, value: 0, 'aria-label': 'Sent'});
    const body = h('div', h('div.progress', bar));
    const card = h('section.card', {'aria-label': file.name},
      h('div.toolbar.card-head', h('h2', file.name), linkButton('See the documents', link('documents', {db}))), body);
    results.append(card);
    card.scrollIntoView({block: 'nearest'});
    // The server is still importing after the last byte is sent, so the bar then becomes indeterminate.
    const onProgress = part => (part < 1 ? bar.setAttribute('value', part) : bar.removeAttribute('value'));
    try {
      const url = withQuery(path`/${db}/_import`, {...options, name: file.name});
      fill(body, report(await json('PUT', url, {body: file, signal, onProgress})));
    } catch (error) {
      if (wasStopped(error)) return;
      // A browser cannot send a file that has changed since it was chosen, and reports that like a network failure.
      // Reading one byte tells the two apart.
      const readable = await file.slice(0, 1).arrayBuffer().then(() => true, () => false);
      fill(body, readable ? errorNotice(error) : notice('bad', 'The file cannot be read', 'It is a folder, or it has changed. Choose it again.'));
    }
    card.scrollIntoView({block: 'nearest'});
  }

  const options = form('form.card.padded.stack', () => whileBusy(start, async () => {
    fill(results);
    const parameters = importParameters(options);
    for (const file of files) await send(file, parameters);
  }), importOptions(), toolbar(h('p.muted', 'Cells stay text unless you name their column. Importing again with the same options adds nothing.'), start));

  visit.isUnfinished = () => start.hasAttribute('aria-busy');
  picker.addEventListener('change', () => choose([...picker.files]));
  choose([]);
  if (!signal.aborted) receiveFiles(signal, choose);
  return [zone, picker, options, results];
}
