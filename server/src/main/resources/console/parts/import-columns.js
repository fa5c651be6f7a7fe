// Shows what a file would become, from a dry run on the server, and lets the user choose each column's type.
import {fill, h} from '../core/dom.js';
import {plural} from '../core/format.js';
import {latestOnly} from '../core/timing.js';
import {select, table} from './controls.js';
import {importMessages} from './import-report.js';
import {loading, notice, reporting} from './notices.js';

// Each value is also the parameter that lists such columns.
const TYPES = [['text', 'Text'], ['number', 'Number'], ['boolean', 'True or false'], ['json', 'JSON']];
const DROP = ['drop', 'Leave out'];

// A document cannot have other names that begin with an underscore, such as `__v` and `_class`.
const isRefused = name => /^_(?!(id|rev|deleted|revisions|access|conflicts|deleted_conflicts|revs_info|local_seq)$|replication_)/.test(name);

/** `tryOut(parameters, signal)` resolves to the answer of a dry run with those further parameters. */
export function importColumns(tryOut, parentSignal) {
  const [columns, outcome, problem] = [h('div', loading('Reading the file…')), h('div'), h('div')];
  const nextSignal = latestOnly(parentSignal);
  let choices = new Map(); // The columns that are not imported as the server guessed.

  function parameters() {
    const lists = {};
    for (const [name, choice] of choices) (lists[choice] ??= []).push(name);
    return Object.fromEntries(Object.entries(lists).map(([choice, names]) => [choice, JSON.stringify(names)]));
  }

  function showOutcome(answer) {
    const summary = `${plural(answer.imported, 'record')} to import, ${plural(answer.rejected, 'record')} rejected.`;
    fill(outcome,
      answer.ok ? notice(answer.rejected ? 'warn' : 'good', summary) : notice('bad', 'The file cannot be read to its end'),
      importMessages({...answer, rejections: answer.rejections.slice(0, 5)}));
  }

  function row({name, type, example}, isTable) {
    const guess = isTable && type !== 'empty' && type !== 'mixed' ? type : '';
    const options = [...(guess ? [] : [['', `As it is (${type})`]]), ...(isTable ? TYPES : []), DROP];
    const onchange = ({target: {value}}) => {
      if (value === guess) choices.delete(name);
      else choices.set(name, value);
      reporting(problem, async () => showOutcome(await tryOut(parameters(), nextSignal())));
    };
    return [
      h('span.reason', name),
      select(options, choices.get(name) ?? guess, {'aria-label': `Type of ${name}`, onchange}),
      h('code.value', example),
    ];
  }

  /** Reads the file anew. Other options may give other columns, so only the choices for those that remain are kept. */
  const refresh = () => reporting(problem, async () => {
    const signal = nextSignal();
    const guessed = await tryOut({}, signal).finally(() => signal.aborted || fill(columns));
    const found = guessed.columns ?? [];
    choices = new Map(found
      .map(({name}) => [name, choices.get(name) ?? (isRefused(name) ? 'drop' : '')])
      .filter(([, choice]) => choice));
    fill(columns, found.length > 0 && table(['Column', 'Type', {heading: 'Example', kind: 'wide-only'}], found.map(column => row(column, guessed.table))));
    showOutcome(choices.size ? await tryOut(parameters(), signal) : guessed);
  });

  return {element: h('div', columns, problem, outcome), parameters, refresh};
}
