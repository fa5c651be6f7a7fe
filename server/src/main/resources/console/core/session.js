// Who is signed in.
import {json} from './api.js';

const listeners = [];
const ANONYMOUS = {name: null, roles: []};
let user = ANONYMOUS;

export const currentUser = () => user;

export function onUserChange(listener) {
  listeners.push(listener);
}

export async function refreshUser() {
  try {
    user = (await json('GET', '/_session', {quiet: true})).userCtx;
  } catch (error) {
    // A server with require_valid_user refuses even this request until someone signs in.
    if (error.status !== 401) throw error;
    user = ANONYMOUS;
  }
  listeners.forEach(listener => listener(user));
  return user;
}

export async function signIn(name, password) {
  await json('POST', '/_session', {body: {name, password}, quiet: true});
  await refreshUser();
}

export const signOut = () => json('DELETE', '/_session', {quiet: true});
