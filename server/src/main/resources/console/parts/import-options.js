// How to read a file. The server's messages name the flags of `viewstream import`, so each field shows its flag.
import {h} from '../core/dom.js';
import {checkbox, field, input, select} from './controls.js';

const text = (label, name, placeholder) => field(label, input({name, placeholder}), `--${name}`);
const choice = (label, name, values) => field(label, select([['', 'As found'], ...values.map(value => [value, value])], '', {name}), `--${name}`);
const flag = (label, name, checked) => checkbox([label, h('small', `--${name}`)], {name, value: 'true', checked});

export function importOptions() {
  return [
    h('div.fields.flags',
      text('Id field', 'id', '_id, or a hash of the record'),
      text('Rename', 'rename', 'old=new, other=next')),
    h('div.actions.checks',
      flag('Leave out rows that were deleted here', 'skip-deleted', true),
      flag('Replace documents that differ', 'overwrite')),
    h('details', h('summary', 'More options'),
      h('div.stack',
        h('div.fields.flags',
          choice('Format', 'format', ['json', 'jsonl', 'keyed', 'csv', 'tsv', 'xlsx']),
          text('Sheet', 'sheet', 'The first'),
          text('Encoding', 'encoding', 'As found'),
          text('Delimiter', 'delimiter', 'As found'),
          choice('Decimal sign', 'decimal', ['point', 'comma']),
          text('Header line', 'header-line', 'As found, or 0 for none'),
          text('Column names', 'columns', 'Those of the header'),
          text('Member with the records', 'records', 'As found')),
        h('div.actions.checks',
          flag('Pad short rows', 'pad-rows'),
          flag('Quotes are text', 'no-quotes'),
          flag('Skip attachments', 'skip-attachments')))),
  ];
}

const LISTS = ['columns', 'rename'];

/** The query parameters for what the form holds. */
export function importParameters(form) {
  const given = [...new FormData(form)].filter(([, value]) => value !== '');
  return Object.fromEntries(given.map(([name, value]) => [name, LISTS.includes(name) ? value.trim().replace(/\s*,\s*/g, ',') : value]));
}
