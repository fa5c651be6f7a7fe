// The dialog that creates a database.
import {json, path} from '../core/api.js';
import {h} from '../core/dom.js';
import {field, input} from './controls.js';
import {ask} from './dialog.js';

/** Resolves to the new database's name, or to undefined if the user cancels. */
export async function askForDatabase(suggestion, purpose) {
  const name = input({required: true, value: suggestion, placeholder: 'orders'});
  const created = await ask({
    title: 'New database',
    content: [purpose && h('p', purpose), field('Name', name, 'A lower-case letter, then those, digits and _ $ ( ) + - /')],
    verb: 'Create',
    action() {
      // The name is checked here, because an invalid one could be the path of another route.
      if (!/^([a-z]|_users$)/.test(name.value.trim())) throw new Error('A name begins with a letter from a to z.');
      return json('PUT', path`/${name.value.trim()}`);
    },
  });
  return created ? name.value.trim() : undefined;
}
