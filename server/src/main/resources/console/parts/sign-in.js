// The sign-in dialog. It opens over the screen, so a session that ends costs no unsaved work.
import {h} from '../core/dom.js';
import {refreshUser, signIn} from '../core/session.js';
import {field, input} from './controls.js';
import {ask} from './dialog.js';

let asking;

export function signInDialog() {
  const name = input({required: true, autocomplete: 'username'});
  const password = input({required: true, type: 'password', autocomplete: 'current-password'});
  return ask({
    title: 'Sign in',
    content: [h('p.muted', 'Use your name and password on this server.'), field('Name', name), field('Password', password)],
    verb: 'Sign in',
    action: () => signIn(name.value, password.value).catch(error => {
      password.select();
      throw error.status === 401 ? new Error(error.message) : error;
    }),
  });
}

/** Requests that are refused together share a dialog. Whoever is signed in already is not asked. */
export function askToSignIn() {
  asking ??= refreshUser().then(user => !user.name && signInDialog()).finally(() => {
    asking = undefined;
  });
  return asking;
}
