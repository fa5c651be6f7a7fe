'use strict';

const assert = require('node:assert/strict');
const { randomBytes, randomUUID } = require('node:crypto');
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { test } = require('node:test');
const PouchDB = require('pouchdb');

/** A new database on each side. `stops` run before they are destroyed. */
async function databases(t) {
  const folder = mkdtempSync(join(tmpdir(), 'viewstream-pouchdb-'));
  const local = new PouchDB(join(folder, 'db'));
  const remote = new PouchDB(`${process.env.VIEWSTREAM_URL}/pouch_${randomUUID()}`);
  const stops = [];
  t.after(async () => {
    await Promise.all(stops.map((stop) => stop()));
    await Promise.all([local.destroy(), remote.destroy()]);
    rmSync(folder, { recursive: true });
  });
  await remote.info();
  return { local, remote, stops };
}

/** Resolves with the document's first change that passes the check. */
function arrival(db, id, check = () => true) {
  return new Promise((resolve, reject) => {
    const feed = db.changes({ live: true, include_docs: true, conflicts: true, doc_ids: [id] });
    feed.on('error', reject).on('change', (change) => {
      if (check(change)) {
        feed.cancel();
        resolve(change);
      }
    });
  });
}

function syncLive({ local, remote, stops }) {
  const sync = local.sync(remote, { live: true });
  stops.push(() => {
    sync.cancel();
    return sync;
  });
}

test('live sync carries documents, attachments and deletions both ways', async (t) => {
  const { local, remote, stops } = await databases(t);
  syncLive({ local, remote, stops });
  const photo = randomBytes(1_500_000);

  await local.put({ _id: 'up', _attachments: { photo: { content_type: 'image/png', data: photo } } });
  const up = await arrival(remote, 'up');
  assert.ok(photo.equals(await remote.getAttachment('up', 'photo')));

  await remote.putAttachment('down', 'note.txt', Buffer.from('héllo'), 'text/plain');
  const down = await arrival(local, 'down');
  assert.equal(String(await local.getAttachment('down', 'note.txt')), 'héllo');

  await remote.put({ ...up.doc, seen: true });
  await arrival(local, 'up', (change) => change.doc.seen);
  assert.ok(photo.equals(await local.getAttachment('up', 'photo')));

  const { rev } = await local.remove(down.doc);
  assert.deepEqual((await arrival(remote, 'down', (change) => change.deleted)).changes, [{ rev }]);
});

test('both sides agree on the winner of a conflict, and on its resolution', async (t) => {
  const { local, remote, stops } = await databases(t);
  const { rev } = await local.put({ _id: 'a' });
  await local.replicate.to(remote);
  await local.put({ _id: 'a', _rev: rev, side: 'local' });
  await remote.put({ _id: 'a', _rev: rev, side: 'remote' });

  syncLive({ local, remote, stops });
  const [here, there] = await Promise.all(
    [local, remote].map((db) => arrival(db, 'a', (change) => change.doc._conflicts)),
  );
  assert.deepEqual(there.doc, here.doc);

  await remote.remove('a', there.doc._rev);
  const resolved = await arrival(local, 'a', (change) => !change.doc._conflicts);
  assert.equal(resolved.doc._rev, here.doc._conflicts[0]);
});

test('a filtered pull goes on from its checkpoint', async (t) => {
  const { local, remote } = await databases(t);
  await remote.bulkDocs([
    { _id: '_design/app', filters: { mine: '(doc, req) => doc.owner === req.query.owner' } },
    ...Array.from({ length: 250 }, (_, n) => ({ _id: `d${n}`, owner: n % 2 ? 'ann' : 'bo' })),
  ]);
  const pull = () => local.replicate.from(remote, { filter: 'app/mine', query_params: { owner: 'ann' } });
  assert.equal((await pull()).docs_written, 125);

  await remote.put({ _id: 'late', owner: 'ann' });
  const second = await pull();
  assert.equal(second.docs_written, 1);
  assert.equal(second.last_seq, (await remote.info()).update_seq);
});
