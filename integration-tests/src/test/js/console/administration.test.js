// Permissions, users and replications. Every replication is between databases of the tests' own server.
const assert = require('node:assert/strict');
const {test} = require('node:test');
const {
  MARKUP, api, button, column, createDatabase, inDialog, link, open, origin, page, password, shows, texts, username,
} = require('./browser');

const NAME = `x/${MARKUP}?#%`;
const RECORD = `/_users/${encodeURIComponent(`org.couchdb.user:${NAME}`)}`;

const labelled = label => page.getByLabel(label, {exact: true});
const signIn = (name, secret) => fetch(`${origin}/_session`,
  {method: 'POST', headers: {'Content-Type': 'application/json'}, body: JSON.stringify({name, password: secret})});

async function choosePassword(first, second, verb) {
  await labelled('New password').fill(first);
  await labelled('Repeat the password').fill(second);
  await inDialog(verb).click();
}

test('edits permissions, keeps the rest of _security, and warns before making a database public', async () => {
  await createDatabase('guarded');
  await api('PUT', '/guarded/_security', '{"members":{"names":["Lee, Bo"]},"quota":12345678901234567890}');
  await open('permissions', {db: 'guarded'});
  await labelled('Add to member roles').fill(MARKUP);
  await page.keyboard.press('Enter');
  await labelled('Add to admin names').fill('typed only');
  await button('Save').click();
  await texts('.toast', ['Saved.']);
  assert.equal((await api('GET', '/guarded/_security')).trim(),
    `{"members":{"names":["Lee, Bo"],"roles":[${JSON.stringify(MARKUP)}]},"quota":12345678901234567890,"admins":{"names":["typed only"]}}`);
  await button('Remove Lee, Bo from member names').click();
  await button(`Remove ${MARKUP} from member roles`).click();
  await button('Save').click();
  await shows('With no members the database is public');
  await api('PUT', '/guarded/_security', '{"members":{"names":["other"]}}');
  await inDialog('Save anyway').click();
  await shows('Someone changed the permissions after you opened them');
  assert.deepEqual(JSON.parse(await api('GET', '/guarded/_security')), {members: {names: ['other']}});
});

test('manages a user, who can change their own password and nothing else', async () => {
  await createDatabase('staffed');
  await api('PUT', '/staffed/_security', '{"members":{"roles":["staff"]}}');
  await open('users', {prefix: 'x/'});
  await button('New user').click();
  await labelled('Name').fill(NAME);
  await choosePassword('one', 'typo', 'Create');
  await shows('The two passwords differ.');
  await choosePassword('one', 'one', 'Create');
  await column(1, [NAME]);
  await button(`Password of ${NAME}`).click();
  await choosePassword('two', 'two', 'Change password');
  await button(`Roles of ${NAME}`).click();
  await labelled('Add to roles').fill('staff');
  await inDialog('Save').click();
  await column(2, ['staff']);

  assert.equal((await page.request.post(`${origin}/_session`, {data: {name: NAME, password: 'two'}})).status(), 200);
  try {
    await open('permissions', {db: 'staffed'});
    await shows('Only an admin of this database can change its permissions.');
    await texts('main .names li', ['staff']);
    assert.equal(await page.locator('main button, main input').count(), 0);
    await link('Replications').click();
    await shows('You lack the rights for this');
    await link('Users').click();
    await button('Change password').click();
    await choosePassword('three', 'three', 'Change password');
    await page.getByRole('dialog').waitFor({state: 'detached'});
    assert.equal((await (await page.request.get(`${origin}/_session`)).json()).userCtx.name, NAME);
    assert.deepEqual(await (await signIn(NAME, 'three')).json(), {ok: true, name: NAME, roles: ['staff']});
  } finally {
    await page.context().clearCookies();
  }

  await open('users', {prefix: 'x/'});
  await button(`Delete ${NAME}`).click();
  await inDialog('Delete user').click();
  await shows('No such user');
  await assert.rejects(api('GET', RECORD), /answered 404/);
});

test('creates replications, shows their state and errors, and cancels them', async context => {
  async function start(name, source, target, fillMore) {
    await button('New replication').click();
    await labelled('Source').fill(source);
    await labelled('Target').fill(target);
    await labelled('Name').fill(name);
    await fillMore?.();
    await inDialog('Start').click();
    await page.getByRole('dialog').waitFor({state: 'detached'});
  }
  await createDatabase('origin', [{_id: 'a'}, {_id: 'b'}]);
  await createDatabase('mirror');
  await createDatabase('requested');
  await open('replications');
  await shows('No replications');
  context.after(() => Promise.all(['_replicator', 'copy'].map(db => api('DELETE', `/${db}`))));
  await start('1 once', `${origin}/origin`, 'copy', async () => {
    await labelled('Source user').fill(username);
    await labelled('Source password').fill(password);
  });
  await start(`2 ${MARKUP}`, 'origin', 'mirror', () => page.getByLabel('Continuous').check());
  await start('3 again', 'Not a name', 'mirror', async () => {
    await page.getByLabel('Continuous').check();
    await inDialog('Start').click();
    await shows('A database name begins with a letter');
    await labelled('Source').fill('origin');
  });
  await api('POST', '/_replicate', '{"source":"origin","target":"requested","continuous":true}');
  await texts('main tbody .badge', ['running', 'completed', 'running', 'failed']);
  await texts('main tbody small', ['Continuous · started through _replicate', 'One-shot · 1 once', `Continuous · 2 ${MARKUP}`, 'Continuous · 3 again']);
  const {info} = JSON.parse(await api('GET', '/_scheduler/docs/_replicator/3%20again'));
  await texts('main tbody tr:is(:nth-child(2), :nth-child(4)) .state p', ['2 revisions copied', info.error]);
  assert.equal(JSON.parse(await api('GET', '/copy')).doc_count, 2);
  for (const [label, verb] of [['Remove 3 again', 'Remove'], [`Cancel 2 ${MARKUP}`, 'Stop'], ['Cancel origin to requested', 'Stop']]) {
    await button(label).click();
    await inDialog(`${verb} replication`).click();
  }
  await texts('main tbody small', ['One-shot · 1 once']);
});
