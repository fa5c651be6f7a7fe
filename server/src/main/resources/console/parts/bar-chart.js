// A grouped result as bars.
import {fill, h} from '../core/dom.js';
import {shortened} from '../core/format.js';
import {elements, members} from '../core/json.js';
import {select} from './controls.js';
import {reduceFailure} from './rows.js';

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

/** The number is formatted from its text, so a long one keeps its digits. One that is not zero never shows as zero. */
function amountOf(json, withFractions) {
  const size = Math.abs(Number(json));
  const digits = size === 0 ? {}
    : size < 1e-6 || size >= 1e21 ? {notation: 'scientific', maximumSignificantDigits: 3}
      : size < 1 ? {maximumSignificantDigits: 3}
        : withFractions ? {minimumFractionDigits: 2, maximumFractionDigits: 2} : {};
  return new Intl.NumberFormat('en', digits).format(json);
}

/** A group that lacks the number keeps its row, so that the chart never looks complete without it. */
function bars(groups, measure) {
  const values = groups.map(group => Number(group.measures.get(measure) ?? 0));
  const low = Math.min(0, ...values);
  const span = Math.max(0, ...values) - low || 1;
  const percent = value => `${100 * (value / span)}%`;
  const withFractions = !values.every(Number.isInteger);
  return groups.map(({label, measures, missing}, i) => h('div.bar-row', {role: 'listitem'},
    h('span.label', {title: label}, label),
    h('span.track', measures.has(measure) && h(values[i] < 0 ? 'span.bar.negative' : 'span.bar',
      {style: {left: percent(Math.min(0, values[i]) - low), width: percent(Math.abs(values[i]))}})),
    measures.has(measure)
      ? h('span.amount', {title: measures.get(measure)}, amountOf(measures.get(measure), withFractions))
      : h('span.amount.muted', missing)));
}

function groupOf(row) {
  const label = labelOf(row.get('key'));
  return reduceFailure(row) ? {label, measures: new Map(), missing: 'failed'} : {label, measures: measuresOf(row.get('value')), missing: 'none'};
}

/**
 * Returns the chart, or undefined if the groups have no numbers. `choice.measure` keeps the chosen number across
 * pages.
 */
export function barChart(rows, choice) {
  const groups = rows.map(groupOf);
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
