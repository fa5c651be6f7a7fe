// The frame around every screen: the top bar, a database's tabs, and a screen that fails to load.
import {fill, h} from '../core/dom.js';
import {link, mayLeave, redraw, reload} from '../core/router.js';
import {checkUser, onUserChange, signOut, watchUser} from '../core/session.js';
import {button, linkButton, table} from './controls.js';
import {ask} from './dialog.js';
import {icon} from './icons.js';
import {empty, errorNotice, loading, reporting, toasts, wasStopped} from './notices.js';
import {signInDialog} from './sign-in.js';
import {themeSwitch} from './theme.js';

const SECTIONS = [
  ['databases', 'Databases', 'D'],
  ['replications', 'Replications', 'R'],
  ['users', 'Users', 'U'],
  ['pipeline', 'Pipeline', 'P'],
];

const TABS = [
  ['documents', 'Documents', 'document'],
  ['views', 'Views', 'view'],
  ['indexes', 'Indexes', 'layers'],
  ['import', 'Import', 'upload'],
  ['find', 'Find', 'search'],
  ['changes', 'Changes', 'clock'],
  ['conflicts', 'Conflicts', 'branch'],
  ['permissions', 'Permissions', 'lock'],
];

const SHORTCUTS = [
  ...SECTIONS.map(([, label, key]) => [key, label]),
  ['1 to 8', 'A database’s tabs'],
  ['N', 'A new database, document, view, replication or user'],
  ['/', 'Search, or the start of a range'],
  ['[ and ]', 'The previous and the next page'],
  ['Ctrl or ⌘ + S', 'Save'],
  ['Ctrl or ⌘ + Enter', 'Run the query in Find'],
  ['?', 'This list'],
];

const navigation = (href, key, isCurrent, ...children) =>
  h('a', {href, 'aria-keyshortcuts': key, 'aria-current': isCurrent && 'page'}, children);

function showShortcuts() {
  ask({title: 'Keyboard shortcuts', content: table(['Key', 'Action'], SHORTCUTS.map(([key, action]) => [h('kbd', key), action]))});
}

const signInButton = label => button(label, async () => await signInDialog() && redraw());

/** Signing in from the top bar keeps a screen that has unsaved work. */
function account(problem, hasUnsavedWork) {
  const container = h('div.account');
  // A reload drops whatever the page still holds of what this user could see.
  const leave = () => mayLeave() && reporting(problem, () => signOut().then(reload));
  onUserChange(user => fill(container, user.name
    ? [h('span.name', user.name), button('Sign out', leave)]
    : !user.roles.includes('_admin') && button('Sign in', async () => await signInDialog() && !hasUnsavedWork() && redraw())));
  watchUser();
  return container;
}

function databaseHeader(db, tab) {
  return h('div.heading.tabbed',
    h('div.crumbs', h('a', {href: link('databases')}, 'Databases'), h('span', '/'), h('h1', db)),
    h('nav.tabs', {'aria-label': 'Database'},
      TABS.map(([name, label, iconName], i) => navigation(link(name, {db}), `${i + 1}`, name === tab, icon(iconName), label))));
}

function failure(error) {
  if (error.status === 404) {
    return h('div.card', empty('search', 'Not found', error.message, linkButton('See all databases', link('databases'))));
  }
  return errorNotice(error, [401, 403].includes(error.status) ? signInButton('Sign in') : button('Try again', redraw));
}

export function buildShell() {
  const sections = h('nav', {'aria-label': 'Sections'});
  const problem = h('div');
  const main = h('main', {tabindex: -1});
  let shownVisit;
  document.body.append(
    h('button.button.skip', {onclick: () => main.focus()}, 'Skip to the content'),
    h('header.top', h('div',
      h('a.brand', {href: link('databases'), 'aria-label': 'Viewstream'}, h('img', {src: '/_utils/logo.svg', alt: ''}), h('span', 'Viewstream')),
      sections,
      h('button.button.quiet.wide-only', {title: 'Keyboard shortcuts', 'aria-keyshortcuts': '?', onclick: showShortcuts}, icon('keyboard')),
      themeSwitch(),
      account(problem, () => shownVisit.isUnfinished()))),
    main,
    toasts);

  return {
    async show(screen, visit) {
      const content = h('div.stack', loading());
      // Back works while a dialog is open. Its question would then seem to be about this screen.
      document.querySelectorAll('dialog').forEach(dialog => dialog.close());
      document.title = [screen?.title ?? 'Not found', screen?.tab && visit.db, 'Viewstream'].filter(Boolean).join(' · ');
      const section = SECTIONS.some(([name]) => name === visit.name) ? visit.name : 'databases';
      fill(sections, SECTIONS.map(([name, label, key]) => navigation(link(name), key, name === section, label)));
      fill(main, fill(problem),
        screen && (screen.tab ? databaseHeader(visit.db, screen.tab) : h('div.heading', h('h1', screen.title))), content);
      if (shownVisit) main.focus({preventScroll: true});
      shownVisit = visit;
      scrollTo(0, 0);
      checkUser();
      try {
        fill(content, screen ? await screen.draw(visit) : failure({status: 404, message: 'The console has no such screen.'}));
        content.querySelector('[autofocus]')?.focus();
        visit.restoreScroll();
      } catch (error) {
        if (!wasStopped(error)) fill(content, failure(error));
      }
    },
  };
}
