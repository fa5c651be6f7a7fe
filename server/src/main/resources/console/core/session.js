// Who is signed in.
import {json} from './api.js';

const listeners = [];
let user = {name: null, roles: []};

export const currentUser = () => user;

export function onUserChange(listener) {
  listeners.push(listener);
}

export async function refreshUser() {
  user = (await json('GET', '/_session', {quiet: true})).userCtx;
  listeners.forEach(listener => listener(user));
  return user;
}

export async function signIn(name, password) {
  await json('POST', '/_session', {body: {name, password}, quiet: true});
  await refreshUser();
}

export const signOut = () => json('DELETE', '/_session', {quiet: true});
