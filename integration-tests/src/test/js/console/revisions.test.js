// Conflicts, attachments and the changes feed.
const assert = require('node:assert/strict');
const {readFileSync} = require('node:fs');
const {test} = require('node:test');
const {MARKUP, api, button, column, createDatabase, editor, ids, inDialog, link, open, page, shows, texts} = require('./browser');

const ODD_ID = `a/${MARKUP}?#%`;
const LONG = '12345678901234567890';

const read = async (db, id) =>
  /"doc":(.*)\}\s*\]/s.exec(await api('POST', `/${db}/_all_docs`, JSON.stringify({keys: [id], include_docs: true, conflicts: true})))[1];
const version = (id, rev, rest) => `{"_id":${JSON.stringify(id)},"_rev":"${rev}",${rest}}`;
const replicate = (db, ...versions) => api('POST', `/${db}/_bulk_docs`, `{"new_edits":false,"docs":[${versions.join()}]}`);
const inline = name => `"_attachments":{"${name}":{"content_type":"text/plain","data":"aGk="}}`;
const attach = (...names) => page.getByLabel('Files to attach').setInputFiles(names.map(name => ({name, mimeType: 'text/plain', buffer: Buffer.from(`of ${name}`)})));

async function download(name) {
  const [file] = await Promise.all([page.waitForEvent('download'), link(name).click()]);
  return readFileSync(await file.path(), 'utf8');
}

test('finds conflicts, and merges the versions field by field', async () => {
  await createDatabase('merging', [{_id: 'calm'}]);
  await replicate('merging',
    version(ODD_ID, '1-c', `"same":1.10,"n":${LONG},"note":"c",${inline('lost.txt')}`),
    version(ODD_ID, '1-b', `"same":1.10,"n":12345678901234567891,"note":${JSON.stringify(MARKUP)},"extra":true,${inline('kept.txt')}`),
    version(ODD_ID, '1-a', '"same":1.10,"n":1,"note":"a"'),
    version('_design/d', '1-a', '"x":1'), version('_design/d', '1-b', '"x":2'));
  await open('conflicts', {db: 'merging'});
  await column(1, ['_design/d', ODD_ID]);
  await column(2, ['2', '3']);
  await link(ODD_ID).click();
  await texts('.differs th', ['n', 'note', 'extra']);
  await page.getByLabel('Start from version 2').check();
  await page.getByLabel('Take n from version 1').check();
  await page.getByLabel('Take extra from version 3').check();
  await page.keyboard.press('Control+s');
  await shows('These attachments of the other versions are lost: lost.txt.');
  await inDialog('Resolve').click();
  await column(1, ['_design/d']);
  const merged = await read('merging', ODD_ID);
  assert.ok(merged.includes(`"same":1.10,"n":${LONG},"note":${JSON.stringify(MARKUP)}`), merged);
  assert.deepEqual(Object.keys(JSON.parse(merged)).sort(), ['_attachments', '_id', '_rev', 'n', 'note', 'same']);
  assert.deepEqual(Object.keys(JSON.parse(merged)._attachments), ['kept.txt']);
});

test('resolves nothing if a version has changed meanwhile', async () => {
  await createDatabase('racing');
  await replicate('racing', version('..', '1-b', '"n":2'), version('..', '1-a', '"n":1'));
  await open('document', {db: 'racing', id: '..'});
  await link('Resolve').click();
  await button('Save and resolve').click();
  await api('POST', '/racing', version('..', '1-b', '"n":3'));
  await inDialog('Resolve').click();
  await shows('One of the versions has changed meanwhile.');
  const {n, _conflicts: conflicts} = JSON.parse(await read('racing', '..'));
  assert.deepEqual([n, conflicts], [3, ['1-a']]);
});

test('lists conflicts a hundred at a time, and links to them from Documents', async () => {
  await createDatabase('many');
  await replicate('many', ...ids(0, 101).flatMap(id => [version(id, '1-a', '"n":1'), version(id, '1-b', '"n":2')]));
  await open('conflicts', {db: 'many'});
  await shows('The first 100 documents with conflicts');
  await button('Show more').click();
  await column(1, ids(0, 101).sort());
  await open('documents', {db: 'many', prefix: 'p07'});
  await link('conflicts').click();
  await texts('main h2 code', ['p07']);
});

for (const id of [ODD_ID, '_design/d', '..']) {
  test(`attaches, downloads and removes files of ${id}, and keeps what is being typed`, async () => {
    const odd = `${MARKUP} #?%.txt`;
    await createDatabase('attaching', [`{"_id":${JSON.stringify(id)},"n":${LONG}}`]);
    await open('document', {db: 'attaching', id});
    const typed = (await editor().inputValue()).replace(/\n\}$/, ',\n  "half": "typ');
    await editor().fill(typed);
    await attach('b.txt', odd);
    await shows('Attached 2 files.');
    assert.equal(await download(odd), `of ${odd}`);
    await button('Remove b.txt').click();
    await inDialog('Remove attachment').click();
    await column(1, [odd]);
    const current = await editor().inputValue();
    assert.equal(current, typed.replace(/1-\w{32}/, JSON.parse(await read('attaching', id))._rev));
    await editor().fill(`${current}ed"}`);
    await button('Save').click();
    await texts('.toast', ['Saved.']);
    const saved = await read('attaching', id);
    assert.ok(saved.includes(`"n":${LONG},"half":"typed"`), saved);
    assert.deepEqual(Object.keys(JSON.parse(saved)._attachments), [odd]);
  });
}

test('follows an upload that got no answer, asks before replacing, and writes over nobody', async () => {
  await createDatabase('uploading', [{_id: 'd', n: 1}]);
  await open('document', {db: 'uploading', id: 'd'});
  await page.route(/a\.txt/, async route => {
    await api('PUT', `/uploading/d/a.txt${new URL(route.request().url()).search}`, '1');
    await route.abort();
  }, {times: 1});
  await attach('a.txt');
  await shows('The server cannot be reached');
  await column(3, ['1 B']);
  await attach('a.txt');
  await inDialog('Replace').click();
  await column(3, ['8 B']);
  await api('PUT', '/uploading/d', JSON.stringify({...JSON.parse(await read('uploading', 'd')), n: 2}));
  await attach('b.txt');
  await shows('Someone changed this document after you opened it.');
});

test('follows the changes, pauses, and goes on after a failure', async () => {
  await createDatabase('following');
  await open('changes', {db: 'following'});
  await shows('No changes yet');
  const {rev} = JSON.parse(await api('PUT', '/following/first', '{}'));
  await api('POST', '/following', `{"_id":${JSON.stringify(ODD_ID)},"n":${LONG}}`);
  await column(1, [ODD_ID, 'first']);
  await button('Pause').click();
  await page.getByLabel('Show content').check();
  await column(3, [`{"n":${LONG}}`, '{}']);
  await api('DELETE', `/following/first?rev=${rev}`);
  await page.route(/_changes/, route => route.abort(), {times: 1});
  await button('Follow').click();
  await column(1, ['firstdeleted', ODD_ID]);
  await texts('.toolbar .badge', ['Live']);
});
