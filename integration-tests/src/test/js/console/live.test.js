// Following a view live, and chained views.
const assert = require('node:assert/strict');
const {test} = require('node:test');
const {api, column, createDatabase, editor, ids, link, open, page, shows, texts} = require('./browser');

const SHOP = [
  {
    _id: '_design/d',
    views: {sales: {map: 'doc => emit(doc.customer, doc.total)', reduce: '_sum'}},
    chained_views: {top: {source: 'sales', group: true, map: 'row => emit(row.value, row.key)'}},
  },
  {customer: 'ann', total: 30},
  {customer: 'bob', total: 12},
];
const sell = (db, customer, total) => api('POST', `/${db}`, JSON.stringify({customer, total}));

test('follows a view and its chart live, until told to stop', async () => {
  await createDatabase('live', SHOP);
  await open('query', {db: 'live', design: 'd', view: 'sales'});
  await column(2, ['30', '12']);
  await page.getByLabel('Follow live').check();
  await texts('.live-state', ['live']);
  await sell('live', 'bob', 45);
  await sell('live', 'abe', 1);
  await column(2, ['1', '30', '57']);
  await texts('.bar-row .amount', ['1', '30', '57']);
  const closed = page.waitForEvent('requestfailed', request => request.url().includes('/_changes'));
  await page.getByLabel('Follow live').uncheck();
  await closed;
  await texts('.live-state', ['']);
});

test('reconnects a live view, and says when the view is gone', async () => {
  await createDatabase('broken', SHOP);
  await page.route('**/_changes?*', route => route.abort(), {times: 1});
  await open('query', {db: 'broken', design: 'd', view: 'sales', live: 'on'});
  await texts('.live-state', ['reconnecting']);
  await sell('broken', 'ann', 1);
  await column(2, ['31', '12']);
  const {_rev} = JSON.parse(await api('GET', '/broken/_design/d'));
  await api('DELETE', `/broken/_design/d?rev=${_rev}`);
  await texts('.live-state', ['stopped']);
  await shows('This result cannot be followed');
});

test('lists a chained view, and follows it as a leader board', async () => {
  await createDatabase('board', SHOP);
  await open('views', {db: 'board'});
  await column(1, ['sales', 'topfrom sales']);
  await link('top').click();
  await page.getByLabel('Descending').check();
  await page.getByLabel('Follow live').check();
  await texts('.live-state', ['live']);
  await column(2, ['"ann"', '"bob"']);
  await sell('board', 'bob', 45);
  await texts('tbody td', ['57', '"bob"', '"bob"', '30', '"ann"', '"ann"']);
  assert.equal(await page.locator('tbody a').count(), 0, 'a group is no document');
  await link('Edit view').click();
  assert.deepEqual(JSON.parse(await editor().inputValue()).chained_views, SHOP[0].chained_views);
});

test('follows a later page of rows, and keeps the focus', async () => {
  await createDatabase('later', [{_id: '_design/d', views: {v: {map: 'doc => emit(doc._id)'}}}, ...ids(0, 12).map(_id => ({_id}))]);
  await open('query', {db: 'later', design: 'd', view: 'v', size: 10, docs: 'on', live: 'on', page: 2});
  await texts('.live-state', ['live']);
  await link('p10').focus();
  await api('PUT', '/later/p12', '{}');
  await column(3, ids(10, 13));
  await texts(':focus', ['p10']);
});
