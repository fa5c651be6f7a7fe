'use strict';

const assert = require('node:assert/strict');
const { randomBytes, randomUUID } = require('node:crypto');
const { once } = require('node:events');
const { Readable } = require('node:stream');
const { buffer } = require('node:stream/consumers');
const { test } = require('node:test');
const nano = require('nano')(process.env.VIEWSTREAM_URL);

async function database(t) {
  const name = `nano_${randomUUID()}`;
  await nano.db.create(name);
  t.after(() => nano.db.destroy(name));
  return nano.use(name);
}

test('documents, listings and views', async (t) => {
  const db = await database(t);
  const { rev } = await db.insert({ n: 1 }, 'a');
  await assert.rejects(db.insert({ n: 2 }, 'a'), { statusCode: 409 });
  assert.equal((await db.head('a')).etag, `"${rev}"`);
  await db.bulk({ docs: [{ _id: 'b', n: 3 }, { _id: 'c', n: 2 }] });
  await db.destroy('a', rev);
  await assert.rejects(db.get('a'), { statusCode: 404, reason: 'deleted' });
  await db.insert({ views: { n: { map: 'function (doc) { emit(doc.n); }' } } }, '_design/app');

  assert.deepEqual((await db.list()).rows.map((row) => row.id), ['_design/app', 'b', 'c']);
  assert.deepEqual((await db.fetch({ keys: ['c', 'b'] })).rows.map((row) => row.doc.n), [2, 3]);
  assert.deepEqual((await db.view('app', 'n')).rows.map((row) => row.id), ['c', 'b']);
  assert.equal((await db.info()).doc_count, 3);
  assert.deepEqual((await db.find({ selector: { n: { $gt: 2 } } })).docs.map((doc) => doc._id), ['b']);
});

test('attachments: standalone, streamed and multipart', async (t) => {
  const db = await database(t);
  const bytes = randomBytes(2_500_000);
  const { rev } = await db.attachment.insert('a', 'dir/big.bin', Readable.from([bytes]), 'application/pdf');
  assert.ok(bytes.equals(await buffer(db.attachment.getAsStream('a', 'dir/big.bin'))));
  await db.attachment.destroy('a', 'dir/big.bin', { rev });
  assert.equal((await db.get('a'))._attachments, undefined);

  const parts = ['one', 'two'].map((name) => ({ name, content_type: 'text/plain', data: Buffer.from(name) }));
  await db.multipart.insert({ n: 1 }, parts, 'b');
  assert.equal(String(await db.attachment.get('b', 'two')), 'two');
  assert.equal((await db.get('b', { attachments: true }))._attachments.one.data, 'b25l');
});

test('the changes reader follows writes', async (t) => {
  const db = await database(t);
  await db.insert({}, 'before');
  const reader = db.changesReader.start({ since: (await db.info()).update_seq, includeDocs: true });
  const arrival = once(reader, 'change');
  await db.insert({ n: 1 }, 'after');
  const [change] = await arrival;
  db.changesReader.stop();
  assert.deepEqual([change.id, change.doc.n], ['after', 1]);
});
