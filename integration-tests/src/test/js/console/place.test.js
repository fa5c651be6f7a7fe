// The reader keeps their place: the page, the position in it, and the history.
const assert = require('node:assert/strict');
const {test} = require('node:test');
const {button, column, createDatabase, editor, ids, inDialog, link, open, page, shows, texts} = require('./browser');

const documents = number => ids(0, number).map(_id => ({_id}));
const firstCells = expected => texts('.listing tbody td:first-child', expected);
const scrollToEnd = () => page.evaluate(() => {
  scrollTo(0, document.body.scrollHeight);
  return scrollY;
});

/** Takes the step, and answers the warning about unsaved work. */
async function warned(answer, step) {
  await Promise.all([page.waitForEvent('dialog').then(dialog => dialog[answer]()), step()]);
}

for (const [screen, parameters, cell] of [['documents', {}, id => id], ['query', {design: 'd', view: 'v'}, JSON.stringify], ['find', {}, id => id]]) {
  test(`starts the next page of ${screen} at its top, and Back returns to the end of the one before`, async () => {
    const db = `place-${screen}`;
    await createDatabase(db, [...documents(45), ...(parameters.view ? [{_id: '_design/d', views: {v: {map: 'doc => emit(doc._id)'}}}] : [])]);
    await open(screen, {db, ...parameters});
    const [first, second] = [ids(0, 20), ids(20, 40)].map(each => each.map(id => cell(id)));
    await firstCells(first);
    const end = await scrollToEnd();
    assert.ok(await page.evaluate(() => document.querySelector('.listing').getBoundingClientRect().top < -20), 'the first row is out of sight');
    await page.keyboard.press(']');
    await firstCells(second);
    await page.waitForFunction(() => Math.abs(document.querySelector('.listing').getBoundingClientRect().top) < 1);
    await page.goBack();
    await firstCells(first);
    await page.waitForFunction(offset => scrollY === offset, end);
    await page.goForward();
    await firstCells(second);
  });
}

test('leaves the history as it was when the warning about unsaved work is cancelled', async () => {
  await createDatabase('history', documents(1));
  await open('documents', {db: 'history'});
  await link('p00').click();
  await editor().waitFor();
  await link('Views').click();
  await page.goBack();
  await editor().fill('unsaved');
  const here = page.url();
  for (const step of [() => page.evaluate(() => history.back()), () => page.evaluate(() => history.forward()), () => link('Find').click()]) {
    await warned('dismiss', step);
    await page.waitForFunction(url => location.href === url, here);
  }
  assert.equal(await editor().inputValue(), 'unsaved');
  await warned('accept', () => page.evaluate(() => history.forward()));
  await shows('No views yet');
  await page.evaluate(() => history.go(-2));
  await column(1, ['p00']);
});

test('returns to the page that led to a deleted document, or to the one before if that is empty', async () => {
  async function remove(id) {
    await link(id).click();
    await button('Delete').click();
    await inDialog('Delete document').click();
  }
  await createDatabase('deleting', documents(42));
  await open('documents', {db: 'deleting', page: 2});
  await column(1, ids(20, 40));
  await page.keyboard.press(']');
  await remove('p40');
  await column(1, ['p41']);
  await remove('p41');
  await column(1, ids(20, 40));
  await open('find', {db: 'deleting', query: '{"selector": {"_id": {"$lt": "p02"}}}'});
  await remove('p00');
  await firstCells(['p01']);
});

test('keeps the search and the page of Databases in the address', async () => {
  const names = ids(0, 21).map(id => `many-${id}`);
  await Promise.all(names.map(name => createDatabase(name)));
  await open('databases');
  await page.getByLabel('Name begins with…').fill('many');
  await column(1, names.slice(0, 20));
  await page.waitForFunction(() => location.hash === '#/databases?prefix=many');
  await button('Next').click();
  await link('many-p20').click();
  await shows('No documents yet');
  await page.goBack();
  await column(1, ['many-p20']);
  assert.deepEqual([new URL(page.url()).hash, await page.getByLabel('Name begins with…').inputValue()], ['#/databases?prefix=many&page=2', 'many']);
  await page.goBack();
  await column(1, names.slice(0, 20));
});
