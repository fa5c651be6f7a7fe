// The dialog that creates a database.
import {json, path} from '../core/api.js';
import {fill, h} from '../core/dom.js';
import {button, field, input} from './controls.js';
import {ask} from './dialog.js';

/**
 * Resolves to the database's name, or to undefined if the user cancels. With a `purpose`, the user may also choose a
 * database that turns out to exist.
 */
export async function askForDatabase(suggestion, purpose) {
  const offer = h('div');
  const name = input({required: true, value: suggestion, placeholder: 'orders', oninput: () => fill(offer)});
  let existing;
  const use = db => () => {
    existing = db;
    name.form.requestSubmit();
  };
  const done = await ask({
    title: 'New database',
    content: [purpose && h('p', purpose), field('Name', name, 'A lower-case letter, then those, digits and _ $ ( ) + - /'), offer],
    verb: 'Create',
    async action() {
      const db = name.value.trim();
      if (db === existing) return;
      // The name is checked here, because an invalid one could be the path of another route.
      if (!/^([a-z]|_users$)/.test(db)) throw new Error('A name begins with a letter from a to z.');
      try {
        await json('PUT', path`/${db}`);
      } catch (error) {
        if (purpose && error.status === 412) fill(offer, button('Use the existing database', use(db)));
        throw error;
      }
    },
  });
  return done ? name.value.trim() : undefined;
}
