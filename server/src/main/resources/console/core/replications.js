// Lists, creates and cancels replications.
import {json, withQuery} from './api.js';
import {deleteAllVersions} from './conflicts.js';
import {findDocument, saveDocument} from './database.js';

const DATABASE = '_replicator';
const MAX_JOBS = 5000;

const ignoring = (status, fallback) => error => {
  if (error.status !== status) throw error;
  return fallback;
};

/** One page of the documents of `_replicator`, each as `_scheduler` reports it and with `continuous`. */
async function listDocuments(skip, limit, options) {
  const {docs, total_rows: total} = await json('GET', withQuery('/_scheduler/docs', {skip, limit}), options);
  const body = {keys: docs.map(report => report.doc_id), include_docs: true};
  const {rows} = await json('POST', `/${DATABASE}/_all_docs`, {...options, body});
  return {total, reports: docs.map((report, i) => ({...report, continuous: rows[i].doc?.continuous === true}))};
}

/** The jobs that `POST /_replicate` started have no document. They come before the first page of documents. */
export async function listReplications(skip, limit, options) {
  const {jobs} = await json('GET', withQuery('/_scheduler/jobs', {limit: skip ? 0 : MAX_JOBS}), options);
  const {total, reports} = await listDocuments(skip, limit, options).catch(ignoring(404, {total: 0, reports: []}));
  const requested = jobs.filter(job => job.doc_id === null).map(job => ({...job, continuous: job.id.includes('+continuous')}));
  return {reports: [...requested, ...reports], hasMore: skip + limit < total};
}

export async function createReplication(document) {
  await saveDocument(DATABASE, document).catch(async error => {
    if (error.status !== 404) throw error;
    await json('PUT', `/${DATABASE}`).catch(ignoring(412));
    await saveDocument(DATABASE, document);
  });
}

/** Stops a replication, and deletes its document if it has one. One that is gone already is no error. */
export async function cancelReplication(report) {
  if (report.doc_id === null) {
    await json('POST', '/_replicate', {body: {replication_id: report.id, cancel: true}}).catch(ignoring(404));
    return;
  }
  const stored = await findDocument(DATABASE, report.doc_id);
  if (stored) await deleteAllVersions(DATABASE, stored);
}
