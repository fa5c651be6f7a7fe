// Requests to the server's public API.

/** An error answer from the server. If no answer came at all, the status is 0. */
export class ApiError extends Error {
  constructor(status, code, reason) {
    super(reason);
    this.status = status;
    this.code = code;
  }
}

/** Whether a write that failed with this error may have been stored all the same. */
export const mayHaveSucceeded = error => error.status === 0 || error.status >= 500;

// With X-Requested-With the server's 401 has no challenge, so the browser does not open its own password dialog.
const HEADERS = {Accept: 'application/json', 'X-Requested-With': 'XMLHttpRequest'};

let signIn = async () => false;
let onQuietRefusal = () => {};

/** Sets what is called after a 401 that asks nobody to sign in. It gets the request's URL. */
export function onRefusedQuietly(listener) {
  onQuietRefusal = listener;
}

/** Sets what is called after a 401. `ask` resolves to true if someone signed in, and the request is then repeated. */
export function onSignInNeeded(ask) {
  signIn = ask;
}

/** A template tag that percent-encodes its values. */
export const path = (literals, ...values) => String.raw({raw: literals}, ...values.map(encodeURIComponent));

/** A design document's path. Browsers drop the segments `.` and `..`, so for those names the slash is encoded. */
export function designPath(db, design, partition) {
  const parent = partition === undefined ? path`/${db}` : path`/${db}/_partition/${partition}`;
  return parent + (/^\.\.?$/.test(design) ? path`/_design%2F${design}` : path`/_design/${design}`);
}

/** Appends the parameters to the URL, leaving out those that are undefined. */
export function withQuery(url, parameters) {
  const pairs = Object.entries(parameters).filter(([, value]) => value !== undefined);
  return pairs.length ? `${url}?${pairs.map(([name, value]) => path`${name}=${value}`).join('&')}` : url;
}

function refusal(status, body) {
  try {
    const {error, reason} = JSON.parse(body);
    // A validation function can give any JSON value as its reason.
    const message = reason ?? error;
    return new ApiError(status, error, typeof message === 'string' ? message : JSON.stringify(message));
  } catch {
    return new ApiError(status, '', `The server, or a proxy before it, answered with the status ${status}.`);
  }
}

const unreachable = () => new ApiError(0, '', 'Check that it is running, and that you are connected.');

function send(method, url, {body, signal, onProgress}) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const request = new XMLHttpRequest();
    const abort = () => request.abort();
    request.open(method, url);
    Object.entries(HEADERS).forEach(header => request.setRequestHeader(...header));
    if (!(body instanceof Blob)) request.setRequestHeader('Content-Type', 'application/json');
    if (onProgress) request.upload.onprogress = event => onProgress(event.loaded / event.total);
    request.onload = () => (request.status >= 200 && request.status < 300
      ? resolve(request.responseText)
      : reject(refusal(request.status, request.responseText)));
    request.onerror = () => reject(unreachable());
    request.onabort = () => reject(new DOMException('The request was stopped.', 'AbortError'));
    request.onloadend = () => signal?.removeEventListener('abort', abort);
    signal?.addEventListener('abort', abort);
    request.send(body?.constructor === Object ? JSON.stringify(body) : body);
  });
}

/**
 * Resolves to the answer's text. A `body` is JSON text, a plain object or a file. After a 401 it
 * asks to sign in and tries again, unless it is `quiet`.
 */
export async function text(method, url, options = {}) {
  try {
    return await send(method, url, options);
  } catch (error) {
    if (error.status === 401 && options.quiet) onQuietRefusal(url);
    if (error.status !== 401 || options.quiet || !await signIn()) throw error;
    return send(method, url, options);
  }
}

/** Like `text`, but parses the answer. Do not use it for users' data, whose long numbers it would round. */
export const json = async (method, url, options) => JSON.parse(await text(method, url, options));

/** Passes each line of a feed to `onLine`, and resolves when the server ends the feed. */
export async function readLines(url, signal, onLine) {
  const broken = error => Promise.reject(signal.aborted ? error : unreachable());
  const answer = await fetch(url, {headers: HEADERS, signal, cache: 'no-store'}).catch(broken);
  if (answer.status === 401) onQuietRefusal(url);
  if (!answer.ok) throw refusal(answer.status, await answer.text().catch(broken));
  const reader = answer.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (;;) {
    const {done, value} = await reader.read().catch(broken);
    if (done) return;
    const lines = (rest + value).split('\n');
    rest = lines.pop();
    lines.filter(line => line.trim()).forEach(line => onLine(line));
  }
}

/** The request as a line for a POSIX shell. */
export function curlLine(url, user) {
  const quoted = word => `'${word.replaceAll("'", "'\\''")}'`;
  const readable = url.replace(/%(22|2C|3A|5B|5D|7B|7D)/g, decodeURIComponent);
  const flags = [/[[{\]}]/.test(readable) && '-g', user && `-u ${quoted(user)}`].filter(Boolean);
  return ['curl', ...flags, quoted(location.origin + readable)].join(' ');
}
