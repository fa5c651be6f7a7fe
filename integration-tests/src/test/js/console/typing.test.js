// Nothing that the user types is lost, and nothing is stored that the user did not mean to store.
const assert = require('node:assert/strict');
const {test} = require('node:test');
const {api, button, createDatabase, editor, inDialog, link, open, page, shows, texts} = require('./browser');

const documentsOf = async db => JSON.parse(await api('GET', `/${db}/_all_docs?include_docs=true`)).rows.map(({doc}) => doc);
const mapEditor = () => page.getByLabel('Map function');

/** Lets the next write reach the server. Resolves then to its route, whose answer the test passes on or drops. */
async function interceptWrite(db) {
  let reached;
  const written = new Promise(resolve => {
    reached = resolve;
  });
  await page.route(`**/${db}`, async route => {
    const response = await route.fetch();
    reached({answer: () => route.fulfill({response}), drop: () => route.abort()});
  }, {times: 1});
  return () => written;
}

async function saveWithoutAnswer(db) {
  const write = await interceptWrite(db);
  await page.keyboard.press('Control+s');
  await (await write()).drop();
  await shows('The server cannot be reached');
}

const putCaretAfter = (field, text) => field.evaluate((area, wanted) => {
  area.focus();
  area.selectionStart = area.selectionEnd = area.value.indexOf(wanted) + wanted.length;
}, text);

test('keeps the text, the focus and the caret while a document is saved', async () => {
  await createDatabase('typing');
  await open('document', {db: 'typing'});
  await editor().fill('{"note": "a", "n": 1.10}');
  await putCaretAfter(editor(), '"a');
  const write = await interceptWrite('typing');
  await page.keyboard.press('Control+s');
  const held = await write();
  await page.keyboard.type('b');
  await held.answer();
  await texts('.toast', ['Saved, except what you have typed since.']);
  await shows('Not saved');
  assert.deepEqual((await documentsOf('typing')).map(doc => doc.note), ['a']);

  await page.keyboard.type('d');
  await page.keyboard.press('Control+s');
  await texts('.toast', ['Saved.']);
  await page.keyboard.type('p1');
  const [{_id, _rev, note}, ...others] = await documentsOf('typing');
  assert.deepEqual([note, others], ['abd', []]);
  assert.equal(await editor().inputValue(), `{\n  "_id": "${_id}",\n  "_rev": "${_rev}","note": "abdp1", "n": 1.10}`);
  assert.equal(new URL(page.url()).hash, `#/document?db=typing&id=${_id}`);
});

test('asks before an open document is saved as a new one', async () => {
  await createDatabase('copies', [{_id: 'old', n: 1}]);
  await open('document', {db: 'copies', id: 'old'});
  await editor().fill('{"_id": "old", "n": 2}');
  await page.keyboard.press('Control+s');
  await shows('To change this document, put back "_rev": "1-');
  await editor().fill('{"n": 2}');
  await page.keyboard.press('Control+s');
  await inDialog('Cancel').click();
  assert.equal((await documentsOf('copies')).length, 1);
  await editor().fill('{"_id": "new", "n": 2}');
  await page.keyboard.press('Control+s');
  await inDialog('Save as new').click();
  await texts('main h2', ['new']);
  assert.deepEqual((await documentsOf('copies')).map(doc => [doc._id, doc.n]), [['new', 2], ['old', 1]]);
});

test('stores a document once when a save gets no answer, and still refuses to write over another\'s change', async () => {
  const change = async (from, to) => editor().fill((await editor().inputValue()).replace(from, to));
  await createDatabase('unanswered');
  await open('document', {db: 'unanswered'});
  await editor().fill('{"n": 1}');
  await saveWithoutAnswer('unanswered');
  await change('"n": 1', '"n": 2');
  await page.keyboard.press('Control+s');
  await button('Delete').waitFor();
  assert.deepEqual((await documentsOf('unanswered')).map(doc => doc.n), [2]);

  await change('"n": 2', '"n": 3');
  await saveWithoutAnswer('unanswered');
  const [stored] = await documentsOf('unanswered');
  await api('POST', '/unanswered', JSON.stringify({...stored, n: 'theirs'}));
  await page.keyboard.press('Control+s');
  await shows('Someone changed this document');
  assert.deepEqual((await documentsOf('unanswered')).map(doc => doc.n), ['theirs']);
});

test('keeps the text and the focus while a view is saved, also after a save that got no answer', async () => {
  const storedMap = async () => JSON.parse(await api('GET', '/drafts/_design/v')).views.v.map;
  await createDatabase('drafts', [{_id: 'a'}]);
  await open('view', {db: 'drafts'});
  await page.getByLabel('View name').fill('v');
  await mapEditor().fill('doc => emit(1) // ');
  await saveWithoutAnswer('drafts');
  await page.keyboard.type('a');
  const write = await interceptWrite('drafts');
  await page.keyboard.press('Control+s');
  const held = await write();
  await page.keyboard.type('b');
  await held.answer();
  await texts('.toast', ['Saved the view, except what you have typed since.']);
  assert.equal(await storedMap(), 'doc => emit(1) // a');
  await page.keyboard.press('Control+s');
  await texts('.toast', ['Saved the view.']);
  await page.keyboard.type('dp');
  assert.deepEqual([await storedMap(), await mapEditor().inputValue()], ['doc => emit(1) // ab', 'doc => emit(1) // abdp']);
  await shows('Edit v');
});

test('keeps a query in Find that was typed and not run', async () => {
  const query = page.getByRole('textbox', {name: 'Query'});
  await createDatabase('unrun', [{_id: 'a'}]);
  await open('find', {db: 'unrun'});
  await query.fill('{"selector": {"half');
  await link('a').click();
  await editor().waitFor();
  await page.goBack();
  await texts('.listing tbody td', ['a']);
  assert.equal(await query.inputValue(), '{"selector": {"half');
});
