// The dialog that creates a replication.
import {json, mayHaveSucceeded} from '../core/api.js';
import {h} from '../core/dom.js';
import {createReplication} from '../core/replications.js';
import {checkbox, field, input} from './controls.js';
import {ask} from './dialog.js';

/** The fields for a source or a target. Those for credentials show only for a URL. */
function endpoint(label) {
  const [username, password] = [input(), input({type: 'password', autocomplete: 'new-password'})];
  const credentials = h('div.fields', {hidden: true}, field(`${label} user`, username), field(`${label} password`, password));
  const place = input({required: true, oninput() {
    credentials.hidden = !place.value.includes(':');
  }});
  const address = () => place.value.trim();
  return {
    address,
    elements: [field(label, place, 'The name of a database on this server, or a database’s URL'), credentials],
    value: () => (credentials.hidden || !(username.value || password.value)
      ? address()
      : {url: address(), auth: {basic: {username: username.value, password: password.value}}}),
  };
}

/** Resolves to whether a replication was created. */
export function askForReplication() {
  const [source, target, name] = [endpoint('Source'), endpoint('Target'), input({placeholder: 'Optional'})];
  const [continuous, createTarget] = [checkbox('Continuous: keep copying new changes', {}), checkbox('Create the target if it is missing', {checked: true})];
  let generatedId; // Every try uses the same id, so one that got no answer cannot start a second replication.
  let wasUnanswered = false;
  return ask({
    title: 'New replication',
    content: [source.elements, target.elements, field('Name', name), continuous, createTarget],
    verb: 'Start',
    async action() {
      if (source.address() === target.address()) throw new Error('The source and the target are the same database.');
      if (name.value.trim().startsWith('_')) throw new Error('A name cannot begin with an underscore.');
      const id = name.value.trim() || (generatedId ??= (await json('GET', '/_uuids')).uuids[0]);
      try {
        await createReplication({
          _id: id,
          source: source.value(),
          target: target.value(),
          continuous: continuous.control.checked,
          create_target: createTarget.control.checked,
        });
      } catch (error) {
        wasUnanswered ||= mayHaveSucceeded(error);
        if (error.status !== 409) throw error;
        throw new Error(wasUnanswered
          ? 'The earlier try seems to have been stored. Close this dialog, and check the list.'
          : `There is a replication “${id}” already. Choose another name.`);
      }
    },
  });
}
