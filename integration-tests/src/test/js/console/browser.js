// What the console's tests share: one page in Chromium, and the server and administrator of VIEWSTREAM_URL.
// A test fails if the page throws, logs an error, violates its policy, or turns data into markup.
const assert = require('node:assert/strict');
const {after, afterEach, before} = require('node:test');
const {chromium} = require('playwright-core');

const {origin, username, password} = new URL(process.env.VIEWSTREAM_URL);
const MARKUP = '<img src=x onerror=alert(1)><b>\'"&amp;';
const ids = (from, to) => Array.from({length: to - from}, (unused, i) => `p${String(from + i).padStart(2, '0')}`);

let browser;
let tab;
const faults = [];
const databases = [];

/** Playwright's page. It is opened only after the tests' files have been loaded, so this object forwards to it. */
const page = new Proxy({}, {get: (unused, name) => (typeof tab[name] === 'function' ? tab[name].bind(tab) : tab[name])});

const button = name => page.getByRole('button', {name, exact: true});
const link = name => page.getByRole('link', {name, exact: true});
const inDialog = name => page.getByRole('dialog').getByRole('button', {name, exact: true});
const shows = text => page.getByText(text).first().waitFor();
const editor = () => page.getByRole('textbox', {name: 'Document', exact: true});

async function api(method, path, body) {
  const headers = {Authorization: `Basic ${btoa(`${username}:${password}`)}`, 'Content-Type': 'application/json'};
  const answer = await fetch(origin + path, {method, headers, body});
  assert.ok(answer.ok, `${method} ${path} answered ${answer.status}`);
  return answer.text();
}

/** Waits until the elements have exactly these texts. */
async function texts(selector, expected) {
  await page.waitForFunction(
    ([wanted, json]) => JSON.stringify([...document.querySelectorAll(wanted)].map(each => each.textContent)) === json,
    [selector, JSON.stringify(expected)]).catch(() => 'The assertion says what differs.');
  assert.deepEqual(await page.locator(selector).allTextContents(), expected);
}

const column = (number, expected) => texts(`main tbody td:nth-child(${number})`, expected);

/** Creates a database that is deleted after the test. A document is an object, or its JSON text. */
async function createDatabase(name, documents = []) {
  const url = `/${encodeURIComponent(name)}`;
  await api('PUT', url);
  databases.push(name);
  const all = documents.map(each => (typeof each === 'string' ? each : JSON.stringify(each)));
  const results = JSON.parse(await api('POST', `${url}/_bulk_docs`, `{"docs":[${all.join()}]}`));
  assert.deepEqual(results.filter(result => result.error), []);
}

/**
 * Shows a screen, and drops whatever an earlier test left unsaved. It signs in as the administrator if nobody is signed
 * in. The console is loaded anew only then, since that takes much longer than a change of screen.
 */
async function open(screen, parameters = {}) {
  const hash = `#/${screen}?${new URLSearchParams(parameters)}`;
  const accept = dialog => dialog.accept();
  page.on('dialog', accept);
  if ((await page.context().cookies()).some(cookie => cookie.value) && !page.url().endsWith(hash)) {
    await page.evaluate(wanted => new Promise(resolve => {
      document.querySelectorAll('dialog').forEach(dialog => dialog.close());
      addEventListener('hashchange', () => resolve(), {once: true});
      location.hash = wanted;
    }), hash);
  } else {
    await page.goto('about:blank');
    await page.request.post(`${origin}/_session`, {data: {name: username, password}});
    await page.goto(`${origin}/_utils${hash}`);
  }
  page.off('dialog', accept);
}

before(async () => {
  browser = await chromium.launch({executablePath: process.env.CHROMIUM, args: ['--disable-gpu', '--disable-quic']});
  tab = await browser.newPage();
  page.setDefaultTimeout(Number(process.env.WAIT_MILLIS ?? 30_000));
  page.on('pageerror', error => faults.push(error.stack));
  page.on('console', message => {
    if (message.type() === 'error' && !message.text().startsWith('Failed to load resource')) faults.push(message.text());
  });
  page.on('response', response => {
    if (response.headers()['www-authenticate']) faults.push(`${response.url()} would open the browser's password dialog`);
    if (response.url().includes('/_utils') && response.status() >= 400) faults.push(`${response.url()} is missing`);
  });
  await page.addInitScript(() => addEventListener('securitypolicyviolation', event => console.error(`Violated ${event.violatedDirective}`)));
});

afterEach(async () => {
  await page.unrouteAll({behavior: 'ignoreErrors'});
  await Promise.all(databases.splice(0).map(name => api('DELETE', `/${encodeURIComponent(name)}`)));
  assert.equal(await page.locator('main img, main b, dialog img').count(), 0, 'markup in data became elements');
  assert.deepEqual(faults.splice(0), []);
});

after(() => browser.close());

module.exports = {
  MARKUP, api, button, column, createDatabase, editor, faults, ids, inDialog, link, open, origin, page, password, shows, texts, username,
};
