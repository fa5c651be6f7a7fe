// Line icons, drawn on a grid of 16 by 16.
import {svg} from '../core/dom.js';

const PATHS = {
  branch: 'M4.5 14v-12M4.5 11c0-4 7-1.5 7-6v-3M2.5 4l2-2 2 2M9.5 4l2-2 2 2',
  chart: 'M1.5 8.5h3l2-5.5 3 10 2-4.5h3',
  check: 'M3 8.5l3.5 3.5 6.5-7.5',
  clock: 'M8 2a6 6 0 100 12 6 6 0 000-12zM8 4.5v3.5l2.5 1.5',
  copy: 'M5.5 5.5h8v8h-8zM2.5 10.5v-8h8',
  database: 'M2.5 4c0-2.7 11-2.7 11 0s-11 2.7-11 0v8c0 2.7 11 2.7 11 0v-8M2.5 8c0 2.7 11 2.7 11 0',
  document: 'M3.5 1.5h6l3 3v10h-9zM6 8h4M6 11h4',
  download: 'M8 2.5v8M4.5 7l3.5 3.5 3.5-3.5M2.5 10.5v3h11v-3',
  keyboard: 'M1.5 4h13v8h-13zM4.5 6.7h.1M8 6.7h.1M11.5 6.7h.1M5.5 9.5h5',
  layers: 'M8 2l6 3-6 3-6-3zM2 8l6 3 6-3M2 11l6 3 6-3',
  lock: 'M3.5 7h9v6.5h-9zM5.5 7v-2a2.5 2.5 0 015 0v2',
  plus: 'M8 3v10M3 8h10',
  search: 'M7 2.5a4.5 4.5 0 100 9 4.5 4.5 0 000-9zM10.5 10.5l3 3',
  theme: 'M13.5 9.5a6 6 0 11-7-7 5 5 0 007 7z',
  upload: 'M8 10.5v-8M4.5 6l3.5-3.5 3.5 3.5M2.5 10.5v3h11v-3',
  user: 'M8 2.5a2.7 2.7 0 100 5.4 2.7 2.7 0 000-5.4zM2.5 14c0-5 11-5 11 0',
  view: 'M5 4.5l-3.5 3.5 3.5 3.5M11 4.5l3.5 3.5-3.5 3.5M9 3l-2 10',
  warning: 'M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.1',
};

export const icon = name => svg('svg.icon', {viewBox: '0 0 16 16', 'aria-hidden': 'true'}, svg('path', {d: PATHS[name]}));
