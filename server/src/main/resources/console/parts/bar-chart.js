// A grouped result as bars.
import {fill, h} from '../core/dom.js';
import {shortened} from '../core/format.js';
import {elements, members} from '../core/json.js';
import {select} from './controls.js';

const isNumber = json => /^-?\d/.test(json ?? '') && Number.isFinite(Number(json));

/** The numbers in a value, by name: itself, an object's members, or an array's elements. */
function measuresOf(json) {
  const parts = json.startsWith('[') ? elements(json).map((each, i) => [`[${i}]`, each]) : [['value', json], ...members(json)];
  return new Map(parts.filter(([, each]) => isNumber(each)));
}

function labelOf(key) {
  const parts = key.startsWith('[') && key !== '[]' ? elements(key) : [key];
  return shortened(parts.map(part => (/^".+"$/s.test(part) ? JSON.parse(part) : part)).join(' · '), 200);
}

function bars(groups, measure) {
  const shown = groups.filter(group => group.measures.has(measure));
  const values = shown.map(group => Number(group.measures.get(measure)));
  const low = Math.min(0, ...values);
  const span = Math.max(0, ...values) - low || 1;
  const percent = value => `${100 * (value / span)}%`;
  const digits = values.every(Number.isInteger) ? {}
    : span < 1 ? {maximumSignificantDigits: 3} : {minimumFractionDigits: 2, maximumFractionDigits: 2};
  return shown.map((group, i) => h('div.bar-row', {role: 'listitem'},
    h('span.label', {title: group.label}, group.label),
    h('span.track', h(values[i] < 0 ? 'span.bar.negative' : 'span.bar',
      {style: {left: percent(Math.min(0, values[i]) - low), width: percent(Math.abs(values[i]))}})),
    h('span.amount', values[i].toLocaleString('en', digits))));
}

/**
 * Returns the chart, or undefined if the groups have no numbers. `choice.measure` keeps the chosen number across
 * pages.
 */
export function barChart(rows, choice) {
  const groups = rows.map(row => ({label: labelOf(row.get('key')), measures: measuresOf(row.get('value'))}));
  const names = [...new Set(groups.flatMap(group => [...group.measures.keys()]))].slice(0, 50);
  if (!names.length) return undefined;
  if (!names.includes(choice.measure)) choice.measure = names[0];
  const plot = h('div.bars', {role: 'list'}, bars(groups, choice.measure));
  const onchange = event => fill(plot, bars(groups, choice.measure = event.target.value));
  return h('figure.bar-chart', {'aria-label': 'Chart of the groups'},
    h('figcaption', 'Chart of this page',
      names.length > 1 && select(names.map(name => [name, name]), choice.measure, {'aria-label': 'Charted member', onchange})),
    plot);
}
