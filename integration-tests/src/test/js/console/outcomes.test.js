// What a screen says has happened is what has happened.
const assert = require('node:assert/strict');
const {test} = require('node:test');
const {api, button, column, createDatabase, editor, inDialog, link, open, origin, page, shows, texts} = require('./browser');

const userId = name => `org.couchdb.user:${name}`;
const userUrl = name => `/_users/${userId(name)}`;

test('shows no password after saving it, and does not bring the previous one back', async () => {
  await api('PUT', userUrl('eve'), '{"type":"user","name":"eve","roles":[],"password":"first"}');
  await open('document', {db: '_users', id: userId('eve')});
  await editor().fill((await editor().inputValue()).replace('{', '{"password": "second",'));
  await button('Save').click();
  await page.waitForFunction(() => !document.querySelector('textarea').value.includes('second'));
  const stored = JSON.parse(await api('GET', userUrl('eve')));
  assert.deepEqual(JSON.parse(await editor().inputValue()), stored);
  const signedIn = await fetch(`${origin}/_session`, {method: 'POST', body: new URLSearchParams({name: 'eve', password: 'second'})});
  assert.equal(signedIn.status, 200);
  await api('DELETE', `${userUrl('eve')}?rev=${stored._rev}`);
});

test('deletes every version of a user', async () => {
  const docs = ['1-a', '1-b'].map(_rev => ({_id: userId('twin'), _rev, type: 'user', name: 'twin', roles: []}));
  await api('POST', '/_users/_bulk_docs', JSON.stringify({new_edits: false, docs}));
  await open('users', {prefix: 'twin'});
  await link('conflicts').waitFor();
  await button('Delete twin').click();
  await inDialog('Delete user').click();
  await shows('No such user');
  await assert.rejects(api('GET', userUrl('twin')), /answered 404/);
});

test('closes a dialog on Back, and reports a deletion that Cancel came too late for', async () => {
  await createDatabase('asking', [{_id: 'a'}, {_id: 'b'}]);
  await open('documents', {db: 'asking'});
  await link('a').click();
  await button('Delete').click();
  await page.goBack();
  await texts('dialog', []);

  await link('a').click();
  let release;
  const cancelled = new Promise(resolve => {
    release = resolve;
  });
  await page.route('**/asking', route => cancelled.then(() => route.continue()), {times: 1});
  await button('Delete').click();
  await inDialog('Delete document').click();
  await inDialog('Cancel').click();
  await texts('dialog', []);
  release();
  await texts('.toast', ['Deleted.']);
  await column(1, ['b']);
});

test('shows a value that only resembles a failure as a value', async () => {
  const value = {error: 'builtin_reduce_error', reason: {style: {position: 'fixed'}}};
  await createDatabase('lookalike', [{_id: '_design/d', views: {v: {map: 'doc => emit(1, doc.value)', reduce: '_first'}}}, {value}]);
  await open('query', {db: 'lookalike', design: 'd', view: 'v'});
  await column(2, [JSON.stringify(value)]);
});
