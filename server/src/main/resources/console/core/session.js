// Who is signed in.
import {json, onRefusedQuietly} from './api.js';

const listeners = [];
const ANONYMOUS = {name: null, roles: []};
let user = ANONYMOUS;
let lastAsked = 0;
let lastAnswered = 0;

export const currentUser = () => user;

export function onUserChange(listener) {
  listeners.push(listener);
}

export async function refreshUser() {
  const number = ++lastAsked;
  const found = await json('GET', '/_session', {quiet: true}).then(answer => answer.userCtx, error => {
    // A server with require_valid_user refuses even this request until someone signs in.
    if (error.status !== 401) throw error;
    return ANONYMOUS;
  });
  if (number < lastAnswered) return user;
  const changed = !lastAnswered || JSON.stringify(found) !== JSON.stringify(user);
  lastAnswered = number;
  user = found;
  if (changed) listeners.forEach(listener => listener(user));
  return user;
}

/** Asks again who is signed in. If that fails, so do the screen's own requests, which say why. */
export const checkUser = () => refreshUser().catch(() => user);

/** A session can end without this page's doing: it expires, or the user signs out in another tab. */
export function watchUser() {
  addEventListener('focus', checkUser);
  document.addEventListener('visibilitychange', () => document.hidden || checkUser());
  onRefusedQuietly(url => user.name && url !== '/_session' && checkUser());
}

export async function signIn(name, password) {
  await json('POST', '/_session', {body: {name, password}, quiet: true});
  await refreshUser();
}

export const signOut = () => json('DELETE', '/_session', {quiet: true});
