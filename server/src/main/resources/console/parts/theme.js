// Light or dark: as the system has it, until the user chooses otherwise.
import {h} from '../core/dom.js';
import {icon} from './icons.js';

const KEY = 'viewstream-theme';
const root = document.documentElement;

/** A browser that blocks storage throws, and the choice then lasts only as long as the page. */
function stored(use) {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

function toggle() {
  const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  const wanted = (root.dataset.theme || system) === 'dark' ? 'light' : 'dark';
  root.dataset.theme = wanted === system ? '' : wanted;
  stored(storage => storage.setItem(KEY, root.dataset.theme));
}

export function themeSwitch() {
  root.dataset.theme = stored(storage => storage.getItem(KEY)) ?? '';
  return h('button.button.quiet', {title: 'Switch between light and dark', onclick: toggle}, icon('theme'));
}
