// Queries of one partition.
const assert = require('node:assert/strict');
const {readFileSync} = require('node:fs');
const {test} = require('node:test');
const {api, button, column, ids, inDialog, open, page, shows, texts} = require('./browser');

const NORTH = ids(0, 22).map(id => `n/1:${id}`);
const views = {v: {map: 'doc => emit(doc._id, 1)', reduce: '_sum'}};

async function createReadings(context) {
  await api('PUT', '/readings?partitioned=true');
  context.after(() => api('DELETE', '/readings'));
  const designs = [{_id: '_design/d', views}, {_id: '_design/global', views, options: {partitioned: false}}];
  await api('POST', '/readings/_bulk_docs', JSON.stringify({docs: [...designs, ...[...NORTH, 'south:a'].map(_id => ({_id}))]}));
}

test('asks for the partition of a partitioned view, and pages and downloads within it', async context => {
  await createReadings(context);
  await open('query', {db: 'readings', design: 'd', view: 'v', group: 'none'});
  await shows('Name a partition');
  assert.deepEqual([await button('Download').count(), await page.getByLabel('Follow live').count()], [0, 0]);
  await page.getByLabel('Partition').fill('n/1');
  await page.keyboard.press('Enter');
  await column(3, NORTH.slice(0, 20));
  await button('Next').click();
  await column(3, NORTH.slice(20));
  await texts('.position', ['21 to 22 of 22']);
  await page.getByLabel('Partition').fill('south');
  await page.keyboard.press('Enter');
  await column(3, ['south:a']);
  await button('Download').click();
  const [file] = await Promise.all([page.waitForEvent('download'), inDialog('Download').click()]);
  assert.equal(readFileSync(await file.path(), 'utf8'), 'id,key,value\r\nsouth:a,south:a,1\r\n');
  await texts('.health strong', []);

  await open('query', {db: 'readings', design: 'global', view: 'v', group: 'all'});
  await column(2, ['23']);
});

test('pages through one partition in Find', async context => {
  await createReadings(context);
  await open('find', {db: 'readings', query: '{"selector": {}, "partition": "n/1"}'});
  await button('Next').click();
  await texts('.listing tbody td', NORTH.slice(20));
});
