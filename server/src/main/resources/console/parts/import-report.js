// What the server says of an import, or of its dry run.
import {h} from '../core/dom.js';
import {count} from '../core/format.js';
import {numeric, table} from './controls.js';
import {notice} from './notices.js';

export function importMessages(answer) {
  const unlisted = answer.rejected - answer.rejections.length;
  return [
    answer.notes.length > 0 && h('ul.notes', answer.notes.map(note => h('li', note))),
    answer.rejected > 0 && table([numeric('Line'), 'Why it is rejected'],
      answer.rejections.map(({line, reason}) => [count(line), h('span.reason', reason)])),
    unlisted > 0 && h('p.loading', `And ${count(unlisted)} more.`),
  ];
}

export function importReport(answer) {
  const summary = `${count(answer.imported)} imported, ${count(answer.present)} already there, ${count(answer.rejected)} rejected.`;
  return [
    answer.ok ? notice(answer.rejected ? 'warn' : 'good', summary) : notice('bad', 'The file could not be read to its end', summary),
    importMessages(answer),
  ];
}
