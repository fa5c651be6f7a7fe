// A line chart of one measure over the last few minutes.
import {fill, h, svg} from '../core/dom.js';
import {brief, clock, duration} from '../core/format.js';
import {MAX_GAP_MILLIS, WINDOW_MILLIS} from '../core/pipeline-history.js';

const MINUTE = 60_000;

function roundedUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 4, 6, 8, 10].find(step => step * power >= value);
}

/** The line breaks where samples are missing, so that it never shows what was not measured. */
function runsOf(points) {
  const runs = [];
  points.forEach((point, i) => {
    if (point.value == null) return;
    const before = points[i - 1];
    if (before?.value == null || point.time - before.time > MAX_GAP_MILLIS) runs.push([]);
    runs.at(-1).push(point);
  });
  return runs;
}

export function timeChart({title, explanation, member, format}) {
  const [figure, moment, top, middle, start] = ['strong.figure', 'span.muted', 'span', 'span', 'span'].map(each => h(each));
  const plot = svg('svg.plot', {viewBox: '0 0 100 100', preserveAspectRatio: 'none', 'aria-hidden': 'true'});
  let shown = {samples: [], marks: []};
  let pointer;

  function draw() {
    const points = shown.samples.map(sample => ({time: sample.time, value: sample[member]}));
    const end = points.at(-1).time;
    const span = Math.min(WINDOW_MILLIS, MINUTE * Math.max(1, Math.ceil((end - points[0].time) / MINUTE)));
    const ceiling = roundedUp(Math.max(2, ...points.map(point => point.value ?? 0)));
    const x = time => 100 - 100 * (end - time) / span;
    const distance = point => Math.abs(x(point.time) - pointer);
    const read = pointer === undefined ? points.at(-1) : points.reduce((a, b) => (distance(b) < distance(a) ? b : a));
    fill(plot,
      svg('path.grid', {d: 'M0 0H100M0 50H100M0 100H100'}),
      shown.marks.filter(time => x(time) >= 0).map(time => svg('path.mark', {d: `M${x(time)} 0V100`})),
      runsOf(points).map(run => {
        const line = run.map(point => `${x(point.time)} ${100 - 100 * point.value / ceiling}`).join('L');
        return [svg('path.area', {d: `M${x(run[0].time)} 100L${line}V100Z`}), svg('path.line', {d: `M${line}h0`})];
      }),
      pointer !== undefined && svg('path.cursor', {d: `M${x(read.time)} 0V100`}));
    fill(figure, read.value == null ? '–' : format(read.value));
    fill(moment, pointer === undefined ? explanation : `at ${clock(read.time)}`);
    fill(top, brief(ceiling));
    fill(middle, brief(ceiling / 2));
    fill(start, `${duration(span / 1000)} ago`);
  }

  plot.addEventListener('pointermove', event => {
    const box = plot.getBoundingClientRect();
    pointer = 100 * (event.clientX - box.left) / box.width;
    draw();
  });
  plot.addEventListener('pointerleave', () => {
    pointer = undefined;
    draw();
  });

  return {
    element: h('section.card.padded.time-chart', {'aria-label': title},
      h('h2', title), figure, moment,
      h('div.frame', h('div.y-axis', top, middle, h('span', '0')), plot, h('div.x-axis', start, h('span', 'now')))),
    /** `marks` are the times of changes among the workers. */
    update(samples, marks) {
      shown = {samples, marks};
      draw();
    },
  };
}
