// Formats numbers and times for display.

const WHOLE = new Intl.NumberFormat('en', {maximumFractionDigits: 0});
const BRIEF = new Intl.NumberFormat('en', {notation: 'compact', maximumSignificantDigits: 3});

export const count = value => WHOLE.format(value);
export const brief = value => BRIEF.format(value);
export const plural = (value, noun) => `${count(value)} ${noun}${value === 1 ? '' : 's'}`;
export const clock = millis => new Date(millis).toLocaleTimeString('en-GB');

export function bytes(value) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, value * 1.0005)) / 3));
  return `${brief(value / 1000 ** power)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

export function duration(seconds) {
  if (seconds < 10) return `${Number(seconds.toFixed(1))} s`;
  if (seconds < 90) return `${Math.round(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export const shortened = (text, length) => (text.length > length ? `${text.slice(0, length)}…` : text);
