// A screen says what is wrong or missing, and shows no state that has passed.
const assert = require('node:assert/strict');
const {test} = require('node:test');
const {MARKUP, api, button, column, createDatabase, editor, link, open, page, shows, texts, username} = require('./browser');

const design = map => ({_id: '_design/d', views: {v: {map, reduce: '_sum'}}});
const VIEW = {design: 'd', view: 'v'};

test('says on the query screen that documents or the reduce fail, even on another page', async () => {
  await createDatabase('faulty', [design('doc => emit(doc._id, doc.sale.n)'), {_id: 'a', sale: {n: 1}}, {_id: 'b', sale: {n: MARKUP}}, {_id: 'c'}]);
  // The server names the document at fault only once it has reduced the rows in the background.
  const deadline = Date.now() + 30_000;
  while (!JSON.parse(await api('GET', '/_view_errors')).views.some(view => view.db === 'faulty' && view.reduce)) {
    assert.ok(Date.now() < deadline, 'the server finds the failing reduce');
    await page.waitForTimeout(50);
  }
  await open('query', {db: 'faulty', ...VIEW});
  await texts('.health strong', ['This view fails on 1 document', 'The reduce fails for 1 group on this page']);
  await texts('.bar-row .amount', ['1', 'failed']);
  await page.getByLabel('End key', {exact: true}).fill('a');
  await page.keyboard.press('Enter');
  await texts('.health strong', ['This view fails on 1 document', 'The reduce fails over the whole view']);
  assert.equal(await link('Open the document').getAttribute('href'), '#/document?db=faulty&id=b');
  await link('See the failures').click();
  await column(1, ['c']);
});

test('charts small and long numbers without turning them into others', async () => {
  const values = [['a', '0.0003'], ['b', '12.5'], ['c', '0'], ['d', '-0.00000002'], ['e', '9007199254740992'], ['e', '1']];
  await createDatabase('small', [design('doc => emit(doc.k, doc.n)'), ...values.map(([k, n]) => `{"k": "${k}", "n": ${n}}`)]);
  await open('query', {db: 'small', ...VIEW});
  await texts('.bar-row .amount', ['0.0003', '12.50', '0', '-2E-8', '9,007,199,254,740,993.00']);
});

test('swaps the ends of a range to fit the order', async () => {
  const ends = () => Promise.all(['Start key', 'End key'].map(name => page.getByLabel(name, {exact: true}).inputValue()));
  await createDatabase('order', [design('doc => emit(doc._id, 1)'), ...['a', 'B', 'c', 'D'].map(_id => ({_id}))]);
  await open('query', {db: 'order', ...VIEW, from: 'B', to: 'c'});
  await column(1, ['"B"', '"c"']);
  await page.getByLabel('Descending').check();
  await column(1, ['"c"', '"B"']);
  assert.deepEqual(await ends(), ['c', 'B']);
  await page.getByLabel('Descending').uncheck();
  await column(1, ['"B"', '"c"']);
  assert.deepEqual(await ends(), ['B', 'c']);
});

test('names the fields that a table of documents leaves out, and shows them on request', async () => {
  const names = [...'abcdefg', MARKUP.slice(0, 20)];
  await createDatabase('wide', [Object.fromEntries(names.map(name => [name, 1]))]);
  for (const screen of ['documents', 'find']) {
    await open(screen, {db: 'wide'});
    await texts('.left-out', [`2 more fields: g, ${names[7]}`]);
    await button('Show more fields').click();
    await texts('.listing th', ['Id', ...names]);
  }
});

test('shows a rebuild on the Pipeline screen', async () => {
  // A real rebuild of a small database is over before it can be seen, so its report is given as the server's answer.
  await createDatabase('rebuilt', [design('doc => emit(1, 1)')]);
  const {build} = JSON.parse(await api('GET', '/rebuilt/_design/d/_info')).view_index;
  let tasks = [{...build, type: 'indexer', database: 'rebuilt', design_document: '_design/d', rebuild: true, progress: 40}, {type: 'replication'}];
  await page.route('**/_active_tasks', route => route.fulfill({json: tasks}));
  await open('pipeline');
  await texts('[aria-label=Builds] strong', ['Rebuilding rebuilt/_design/d · 40%']);
  tasks = [];
  await texts('[aria-label=Builds]', []);
});

test('names a user in the header only while they are signed in', async () => {
  await createDatabase('header', [{_id: 'a'}]);
  await open('document', {db: 'header', id: 'a'});
  await editor().fill('unsaved');
  await Promise.all([page.waitForEvent('dialog').then(dialog => dialog.dismiss()), button('Sign out').click()]);
  assert.equal(await page.evaluate(async () => (await (await fetch('/_session')).json()).userCtx.name), username);
  await texts('.account > *', [username, 'Sign out']);

  // The user signs out in another tab, and comes back to this one.
  await page.context().clearCookies();
  await page.evaluate(() => dispatchEvent(new Event('focus')));
  await texts('.account > *', ['Sign in']);
  await shows('Not saved');
});
