// The download of a result.
const assert = require('node:assert/strict');
const {readFileSync} = require('node:fs');
const {test} = require('node:test');
const {button, createDatabase, inDialog, open, page, shows} = require('./browser');

/** Resolves to the file's name and its lines. */
async function download(format) {
  await button('Download').click();
  await page.getByLabel('Format').selectOption({label: format});
  const [file] = await Promise.all([page.waitForEvent('download'), inDialog('Download').click()]);
  return [file.suggestedFilename(), ...readFileSync(await file.path(), 'utf8').split(format === 'JSON Lines' ? '\n' : '\r\n').slice(0, -1)];
}

test('downloads documents with their digits, and with no cell that a spreadsheet would run', async () => {
  await createDatabase('cells', [
    '{"_id": "a1", "n": 12345678901234567890, "=x": "=1+1", "t": "a,\\"b\\"\\nc", "doc": {"k": [1.10]}}',
    '{"_id": "a2", "n": -1.10, "=x": " @cmd", "t": "-5", "doc": null, "u": "＋ö;"}',
    {_id: 'b'},
  ]);
  await open('documents', {db: 'cells', prefix: 'a'});
  assert.deepEqual(await download('CSV'), ['cells.csv', '_id,n,\'=x,t,doc,u',
    'a1,12345678901234567890,\'=1+1,"a,""b""\nc","{""k"":[1.10]}",', 'a2,-1.10,\' @cmd,-5,,"\'＋ö;"']);
  assert.deepEqual((await download('JSON Lines')).map(line => line.replace(/"_rev":"[^"]+",/, '')), ['cells.jsonl',
    '{"_id":"a1","n":12345678901234567890,"=x":"=1+1","t":"a,\\"b\\"\\nc","doc":{"k":[1.10]}}',
    '{"_id":"a2","n":-1.10,"=x":" @cmd","t":"-5","doc":null,"u":"＋ö;"}']);
});

test('downloads all pages of a view\'s rows, its groups and a query in Find', async () => {
  const numbers = Array.from({length: 502}, (unused, n) => n);
  const id = n => `d${1000 + n}`;
  await createDatabase('pages', [{_id: '_design/d', views: {v: {map: 'doc => emit(doc.n % 2, 1)', reduce: '_sum'}}}, ...numbers.map(n => ({_id: id(n), n}))]);
  await open('query', {db: 'pages', design: 'd', view: 'v'});
  assert.deepEqual(await download('CSV for Excel'), ['v.csv', '\uFEFFkey,value', '0,251', '1,251']);
  await open('query', {db: 'pages', design: 'd', view: 'v', group: 'none', docs: 'on', page: 2});
  assert.deepEqual(await download('CSV'),
    ['v.csv', 'id,key,value,doc.n', ...[0, 1].flatMap(key => numbers.filter(n => n % 2 === key).map(n => `${id(n)},${key},1,${n}`))]);
  await open('find', {db: 'pages', query: '{"selector": {"n": {"$gt": 0}}, "fields": ["n"]}'});
  assert.deepEqual(await download('JSON Lines'), ['pages.jsonl', ...numbers.slice(1).map(n => `{"n":${n}}`)]);
});

test('refuses a download that is too large, and gives no part of it', async () => {
  await createDatabase('large');
  await open('documents', {db: 'large'});
  await shows('No documents yet');
  await page.route('**/_all_docs?*', route => route.fulfill({json: {rows: Array(100_001).fill({id: 'a'})}}));
  await button('Download').click();
  await inDialog('Download').click();
  await shows('The result has more than 100,000 rows');
});
