// A new user's way through the console. Each test goes on from the one before, and the first needs a server with no databases.
const assert = require('node:assert/strict');
const {execFileSync} = require('node:child_process');
const {test} = require('node:test');
const {
  MARKUP, api, button, column, editor, faults, ids, inDialog, link, origin, page, password, shows, texts, username,
} = require('./browser');

const ODD_ID = `zz/${MARKUP}?#%`;

test('signs in when the server asks', async () => {
  await page.goto(`${origin}/_utils`);
  await page.getByLabel('Name', {exact: true}).fill(username);
  await page.getByLabel('Password').fill('wrong');
  await page.keyboard.press('Enter');
  await shows('Name or password is incorrect');
  await page.getByLabel('Password').fill(password);
  await page.keyboard.press('Enter');
  await column(1, ['_users']);
});

test('creates a database by keyboard', async () => {
  await page.keyboard.press('n');
  await page.keyboard.type('my people\n');
  await shows('That is not a database name');
  await page.getByLabel('Name', {exact: true}).fill('my/people');
  await page.keyboard.press('Enter');
  await shows('No documents yet');
  assert.equal(await api('GET', '/_all_dbs').then(text => JSON.parse(text).join()), '_users,my/people');
});

test('imports a dropped file, as a spreadsheet saves it', async () => {
  const lines = ['key;city;zip;n', ...ids(0, 45).map((id, i) => `${id};${['Köln', 'Oslo', 'Zug'][i % 3]};007;${i}`), 'short;row',
    `"${ODD_ID.replace('"', '""')}";"${MARKUP.replace('"', '""')}";;12345678901234567890`];
  await page.evaluate(bytes => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([Uint8Array.from(bytes)], '<b>people.csv'));
    document.body.dispatchEvent(new DragEvent('drop', {dataTransfer, bubbles: true, cancelable: true}));
  }, [...Buffer.from(lines.join('\r\n'), 'latin1')]);
  await page.getByLabel('Id field').fill('key');
  await page.getByLabel('Type of n', {exact: true}).selectOption('number');
  await button('Import').click();
  await shows('46 imported, 0 already there, 1 rejected.');
  await texts('[aria-label="<b>people.csv"] td:first-child', ['47']);
  await shows('The row has cells for only 2 of 4 columns.');
  assert.match(await api('GET', '/my%2Fpeople/p00'), /"city":"Köln","zip":"007","n":0}/);
});

test('shows the columns before an import, offers a database that exists, and doubles no row', async () => {
  const drop = () => page.evaluate(() => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File(['zip;price, EUR;__v\n007;1,5;0\n008;2;0\n'], 'prices.csv'));
    document.body.dispatchEvent(new DragEvent('drop', {dataTransfer, bubbles: true, cancelable: true}));
  });
  const typeOf = name => page.getByLabel(`Type of ${name}`, {exact: true});
  const stored = async () => JSON.parse(await api('GET', '/prices/_all_docs?include_docs=true')).rows.map(({doc}) => doc);
  const before = page.url();
  await api('PUT', '/prices');
  await link('Databases').first().click();
  await link('prices').waitFor();
  await drop();
  await inDialog('Create').click();
  await inDialog('Use the existing database').click();
  await shows('2 records to import');
  assert.deepEqual(await Promise.all(['zip', 'price, EUR', '__v'].map(name => typeOf(name).inputValue())), ['text', 'number', 'drop']);
  await button('Import').click();
  await shows('2 imported, 0 already there');
  const [first, second] = (await stored()).sort((one, other) => one.zip.localeCompare(other.zip));
  assert.deepEqual(first, {_id: first._id, _rev: first._rev, zip: '007', 'price, EUR': 1.5});
  await api('DELETE', `/prices/${second._id}?rev=${second._rev}`);
  await typeOf('price, EUR').selectOption('text');
  await button('Import').click();
  await shows('1 imported, 1 already there');
  assert.deepEqual((await stored()).map(doc => doc['price, EUR']), ['1,5']);
  await api('DELETE', '/prices');
  await page.goto(before);
});

test('pages through documents, and comes back to the same page', async () => {
  await link('Documents').click();
  await column(1, ids(0, 20));
  await page.keyboard.press(']');
  await column(1, ids(20, 40));
  await button('Next').click();
  await column(1, [...ids(40, 45), ODD_ID]);
  await link(ODD_ID).click();
  await editor().waitFor();
  await page.goBack();
  await shows('Page 3 · 46 documents');
  await texts('.position', ['41 to 46 of 46']);
  await column(1, [...ids(40, 45), ODD_ID]);
});

test('edits a document without changing its numbers, after the session has ended', async () => {
  await link(ODD_ID).click();
  await editor().fill('{"a": ');
  await button('Save').click();
  await shows('This is not valid JSON');
  page.once('dialog', dialog => dialog.accept());
  await page.reload();
  await editor().fill((await editor().inputValue()).replace('"zip": ""', '"2": 1.10, "1": [{}, [], "]\\\\"]'));
  await button('Format').click();
  await page.context().clearCookies();
  await page.keyboard.press('Control+s');
  await page.getByLabel('Name', {exact: true}).fill(username);
  await page.getByLabel('Password').fill(password);
  await page.keyboard.press('Enter');
  await shows('"2-');
  const stored = await api('GET', `/my%2Fpeople/${encodeURIComponent(ODD_ID)}`);
  assert.equal(stored.slice(stored.indexOf('"2":')).trim(), '"2":1.10,"1":[{},[],"]\\\\"],"n":12345678901234567890}');
});

test('creates and deletes a document whose id no URL can hold', async () => {
  await link('Documents').click();
  await link('New document').click();
  await editor().fill('{"_id": "."}');
  await button('Save').click();
  await button('Delete').click();
  await inDialog('Delete document').click();
  await column(1, ids(0, 20));
  assert.match(await api('GET', '/my%2Fpeople'), /"doc_count":46,"doc_del_count":1/);
});

test('deletes documents with any id, even one that a URL cannot hold', async () => {
  await api('PUT', '/odd');
  const docs = [ODD_ID, '_design/a', '.'].map(_id => ({_id}));
  const saved = JSON.parse(await api('POST', '/odd/_bulk_docs', JSON.stringify({docs})));
  const outcomes = await page.evaluate(async all => {
    const {deleteDocument} = await import('/_utils/core/database.js');
    return Promise.all(all.map(({id, rev}) => deleteDocument('odd', id, rev).then(({ok}) => ok, ({status}) => status)));
  }, saved);
  assert.deepEqual(outcomes, [true, true, true]);
  assert.deepEqual(JSON.parse(await api('GET', '/odd/_all_docs')).rows, []);
  await api('DELETE', '/odd');
});

test('shows a view\'s rows before it is saved', async () => {
  await link('Views').click();
  await link('Write a view').click();
  await page.getByLabel('View name').fill('<b>city');
  await page.getByLabel('Map function').fill('function (doc) {');
  await shows('The map function does not compile');
  await page.getByLabel('Map function').fill(`function (doc) {
    if (doc.n === 7) throw new Error(${JSON.stringify(MARKUP)});
    emit([doc.city, doc._id], 2);
  }`);
  await page.getByLabel('Reduce', {exact: true}).selectOption('_sum');
  await button('Reduced 45').click();
  await texts('.total', ['All together: 90']);
  await button('Failed 1').click();
  await column(2, [`map_error Error: ${MARKUP}`]);
  assert.match(await api('GET', '/my%2Fpeople/_design_docs'), /"total_rows":0/);
  await button('Save view').click();
  await shows('Page 1 · 20 groups');
});

test('charts a grouped result, and shows a curl line that gives it', async () => {
  await page.getByLabel('Group by').selectOption('1');
  await texts('.bar-row .label', [MARKUP, 'Köln', 'Oslo', 'Zug']);
  await texts('.bar-row .amount', ['2', '30', '28', '30']);
  const widths = await page.locator('.bar').evaluateAll(bars => bars.map(bar => Math.round(parseFloat(bar.style.width))));
  assert.deepEqual(widths, [7, 100, 93, 100]);
  await page.getByLabel('Start key').fill('["L\'$(x) &+"]');
  await page.getByLabel('End key', {exact: true}).fill('["Oslo", {}]');
  await button('Run query').click();
  await column(1, ['["Oslo"]']);
  const line = await page.locator('.curl code').textContent();
  const printed = execFileSync('sh', ['-c', line.replace(`-u '${username}'`, `-s -u ${username}:${password}`)]);
  assert.deepEqual(JSON.parse(printed).rows, [{key: ['Oslo'], value: 28}]);
});

test('pages a view both ways', async () => {
  const all = [ODD_ID, ...[0, 1, 2].flatMap(city => ids(0, 45).filter((id, i) => i % 3 === city && i !== 7))];
  await page.getByLabel('Start key').fill('');
  await page.getByLabel('End key', {exact: true}).fill('');
  await page.getByLabel('Group by').selectOption('none');
  await column(3, all.slice(0, 20));
  assert.equal(await page.locator('tbody td').first().textContent(), JSON.stringify([MARKUP, ODD_ID]));
  await page.locator('tbody td button').first().click();
  await texts('dialog pre', [JSON.stringify([MARKUP, ODD_ID], null, 2)]);
  await page.keyboard.press('Escape');
  for (const [name, from] of [['Next', 20], ['Next', 40], ['Previous', 20], ['Previous', 0], ['Next', 20], ['First', 0]]) {
    await button(name).click();
    await column(3, all.slice(from, from + 20));
    assert.deepEqual([await button('Previous').isDisabled(), await button('Next').isDisabled()], [from === 0, from === 40]);
  }
});

test('shows the position in a view, and jumps to a page', async () => {
  const inRange = [1, 2].flatMap(city => ids(0, 45).filter((id, i) => i % 3 === city && i !== 7));
  async function isAt(from, position) {
    await texts('.position', [position]);
    await column(3, inRange.slice(from, from + 10));
  }
  await texts('.position', ['1 to 20 of 45']);
  await page.getByLabel('Start key').fill('["Oslo"]');
  await page.getByLabel('Page size').selectOption('10');
  await isAt(0, '1 to 10 of 29');
  await button('Next').click();
  await isAt(10, '11 to 20 of 29');
  await page.getByLabel('Go to page').fill('3');
  await page.keyboard.press('Enter');
  await isAt(20, '21 to 29 of 29');
  assert.equal(await button('Next').isDisabled(), true);
  await page.reload();
  await isAt(20, '21 to 29 of 29');
  await button('Previous').click();
  await isAt(10, '11 to 20 of 29');
  await shows('Page 2 · 45 rows in the view');
});

test('finds a failed document', async () => {
  await link('Indexes').click();
  await link('1 failed').click();
  await texts('tbody td', ['p07', '<b>city', `map_error Error: ${MARKUP}`]);
  await link('p07').click();
  assert.equal(JSON.parse(await editor().inputValue()).n, 7);
});

test('rebuilds an index', async () => {
  await link('Indexes').click();
  await button('Rebuild').click();
  await inDialog('Start rebuild').click();
  await texts('.card-head .inline > *', ['ready', 'generation 2']);
  await texts('.index-views .inline > *', ['ready']);
  assert.match(await api('GET', '/my%2Fpeople/_design/%3Cb%3Ecity/_info'), /"generation":2,"source":"topic"/);
});

test('removes an unused index, and leaves the one in use', async () => {
  const generation = async design => JSON.parse(await api('GET', `/my%2Fpeople/_design/${design}/_info`)).view_index.build.generation;
  /** The generation that a design document gets, which is then deleted. */
  async function useBriefly() {
    const {rev} = JSON.parse(await api('PUT', '/my%2Fpeople/_design/old', JSON.stringify({views: {v: {map: 'doc => emit(1)'}}})));
    const used = await generation('old');
    await api('DELETE', `/my%2Fpeople/_design/old?rev=${rev}`);
    return used;
  }
  assert.deepEqual([await useBriefly(), await useBriefly()], [3, 3]);
  await button('Clean up').click();
  await inDialog('Remove them').click();
  await shows('Removed the unused indexes.');
  assert.deepEqual([await useBriefly(), await generation('%3Cb%3Ecity')], [4, 2]);
});

test('tries a new view with its design document\'s modules and options, and waits while the server is busy', async () => {
  const map = id => `doc => { if (doc._id === '${id}') emit(require('views/lib/n').n, doc._local_seq ? 1 : 0) }`;
  await api('PUT', '/my%2Fpeople/_design/shared', JSON.stringify({
    options: {local_seq: true},
    views: {lib: {n: 'exports.n = 7'}, v: {map: 'doc => emit(1)'}},
  }));
  await link('Views').click();
  await link('New view').click();
  await page.getByLabel('View name').fill('w');
  await page.getByLabel('Map function').fill(map('p00'));
  await button('Failed 1').waitFor();
  await page.getByLabel('Design document').fill('_design/shared');
  await texts('.preview tbody td', ['7', '1', 'p00']);

  await page.route('**/_preview', route => route.fulfill({status: 429, json: {error: 'too_many_requests', reason: 'Busy.'}}));
  await page.getByLabel('Map function').fill(map('p01'));
  await shows('Waiting for other previews to end');
  await page.unroute('**/_preview');
  await texts('.preview tbody td', ['7', '1', 'p01']);
  await button('Save view').click();
  await button('Run query').waitFor();
  await texts('main tbody td', ['7', '1', 'p01']);
});

test('runs a Mango query, shows its plan, and creates the index that it lacks', async () => {
  const plan = page.getByRole('region', {name: 'Plan'});
  const found = expected => texts('.listing tbody td:nth-child(1)', expected);
  const run = async query => {
    await page.getByRole('textbox', {name: 'Query'}).fill(query);
    await page.keyboard.press('Control+Enter');
  };
  await api('PUT', '/shops');
  await api('POST', '/shops/_bulk_docs', JSON.stringify({docs: ids(0, 50).map((_id, n) => ({_id, [MARKUP]: n % 2 ? 'odd' : MARKUP, n}))}));
  await page.goto(`${origin}/_utils#/find?db=shops`);
  await found(ids(0, 20));

  await run('{"selector": {"n": {"$gte": 25, "$lt": 12345678901234567890}}, "count": true}');
  await found(ids(25, 45));
  await plan.getByText('uses no index').waitFor();
  await button('Index n').click();
  await inDialog('Create index').click();
  await plan.getByText('about 25 rows in 1 range').waitFor();
  await texts('[aria-label=Plan] code', ['25', '12345678901234567890']);
  await plan.getByText('It would read every document.').waitFor();
  await found(ids(25, 45));
  await button('Next').click();
  await found(ids(45, 50));
  await shows('Page 2 · 25 in all');

  await run('{"selector": {"n": {"$like": 1}}}');
  await shows('Invalid operator: $like');
  await run('{"selector": {"n": 7}}');
  await found(['p07']);
  await page.reload();
  await found(['p07']);
  await link('Indexes').click();
  await texts('.index-views td:nth-child(3)', ['50']);
  await page.goBack();
  await button('Delete').click();
  await inDialog('Delete index').click();
  await plan.getByText('uses no index').waitFor();
  await page.goto(`${origin}/_utils#/views?db=my%2Fpeople`);
  await api('DELETE', '/shops');
});

test('tells the time left from the recent pace of a build', async () => {
  const estimates = await page.evaluate(async () => {
    const estimate = (await import('/_utils/parts/build-progress.js')).timeLeftEstimator();
    const build = (generation, done, age) => ({generation, changes_done: done, total_changes: 1000, started_on: 50, updated_on: 50 + age});
    return [estimate(build(1, 100, 10), 0), estimate(build(1, 500, 14), 4), estimate(build(2, 0, 0), 5)];
  });
  assert.deepEqual(estimates, [90, 5, undefined]);
});

test('shows the writes, and which worker holds each lane', async () => {
  const {lanes} = JSON.parse(await api('GET', '/_pipeline'));
  await link('Pipeline').click();
  await texts('.worker > div > strong', ['Worker 1']);
  await texts('.worker .lane strong', lanes.map(({lane}) => `${lane}`));
  await api('POST', '/my%2Fpeople/_bulk_docs', JSON.stringify({docs: Array(50).fill({})}));
  // Each point of the line is `x y`, and y is 100 at the bottom.
  await page.waitForFunction(() => / \d\d?(\.\d+)?[Lh]/.test(document.querySelector('[aria-label="Writes per second"] .line')?.getAttribute('d')));
});

test('shows a worker that joins, and the lanes that move to it', async () => {
  // The embedded store has only one worker, so the second is added to the server's answer.
  const report = JSON.parse(await api('GET', '/_pipeline'));
  report.workers.push({id: 'second', host: MARKUP, lanes: [0, 1]});
  report.lanes[0].worker = report.lanes[1].worker = 'second';
  await page.route('**/_pipeline', route => route.fulfill({json: {...report, time: Date.now()}}));
  await texts('.worker:nth-child(2) :is(strong, div > small)', ['Worker 2', `${MARKUP} · second`, '0', '1']);
  assert.match(await page.locator('.changes').textContent(), /2 lanes moved.*Worker 2 joined/);
});

test('deletes a database only by its name, and signs out', async () => {
  await link('Databases').click();
  await button('Delete my/people').click();
  await page.keyboard.type('people\n');
  await shows('The name is “my/people”.');
  await page.getByLabel('Type its name').fill('my/people');
  await page.keyboard.press('Enter');
  await column(1, ['_users']);
  await button('Sign out').click();
  await inDialog('Cancel').click();
  await shows('Open a database by its name');
});

test('signs in to a server that refuses every anonymous request', async () => {
  await api('PUT', '/_node/_local/_config/chttpd/require_valid_user', '"true"');
  await page.goto(`${origin}/_utils`);
  await page.getByLabel('Name', {exact: true}).fill(username);
  await page.getByLabel('Password').fill(password);
  await page.keyboard.press('Enter');
  await link('_users').waitFor();
  await button('Sign out').waitFor();
  await api('DELETE', '/_node/_local/_config/chttpd/require_valid_user');
});

test('the policy refuses markup from a string, and these tests would notice', async () => {
  const noticed = page.waitForEvent('console', message => message.text() === 'Violated require-trusted-types-for');
  await assert.rejects(page.evaluate(markup => {
    document.querySelector('main').innerHTML = markup;
  }, MARKUP), /TrustedHTML/);
  await noticed;
  assert.notDeepEqual(faults.splice(0), []);
});
