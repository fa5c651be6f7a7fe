// The users in `_users`. Someone who may not list them can change their own password.
import {json, path, text} from '../core/api.js';
import {deleteAllVersions} from '../core/conflicts.js';
import {h} from '../core/dom.js';
import {plural} from '../core/format.js';
import {members, objectOf, valueOf} from '../core/json.js';
import {link, redraw} from '../core/router.js';
import {checkUser, currentUser, signIn} from '../core/session.js';
import {debounced} from '../core/timing.js';
import {actionsColumn, button, field, input, rowButton, searchBox, table, toolbar} from '../parts/controls.js';
import {ask} from '../parts/dialog.js';
import {nameList} from '../parts/name-list.js';
import {empty, reporting, toast} from '../parts/notices.js';
import {pagedListing} from '../parts/pager.js';

const PREFIX = 'org.couchdb.user:';

const urlOf = name => path`/_users/${PREFIX + name}`;
const readRecord = async name => members(await text('GET', urlOf(name)));

/** A replicated record need not be well formed. */
const rolesOf = record => [valueOf(record.get('roles')) ?? []].flat().filter(role => typeof role === 'string');

const onConflict = message => error => {
  throw error.status === 409 ? new Error(message) : error;
};
const changedMeanwhile = onConflict('Someone changed this user meanwhile. Close this dialog, and try again.');

function passwordFields() {
  const [first, second] = [1, 2].map(() => input({type: 'password', required: true, autocomplete: 'new-password'}));
  return {
    elements: [field('New password', first), field('Repeat the password', second)],
    value() {
      if (first.value !== second.value) throw new Error('The two passwords differ.');
      return first.value;
    },
  };
}

async function create() {
  const [nameInput, password, roles] = [input({required: true}), passwordFields(), nameList('Roles', [])];
  const created = await ask({
    title: 'New user',
    content: [field('Name', nameInput), password.elements, roles.element],
    verb: 'Create',
    action() {
      const name = nameInput.value.trim();
      return json('PUT', urlOf(name), {body: {type: 'user', name, roles: roles.values(), password: password.value()}})
        .catch(onConflict(`There is a user “${name}” already.`));
    },
  });
  if (created) toast('Created.');
}

async function changePassword(name) {
  const password = passwordFields();
  const changed = await ask({
    title: `Change the password of ${name}`,
    content: [password.elements, h('p.muted', 'This ends the user’s sessions in other browsers.')],
    verb: 'Change password',
    async action() {
      const chosen = password.value();
      const record = (await readRecord(name)).set('password', JSON.stringify(chosen));
      const user = currentUser();
      await text('PUT', urlOf(name), {body: objectOf(record)}).catch(changedMeanwhile);
      // The change has ended this session too, unless it is that of a server administrator of the same name.
      if (user.name === name && !user.roles.includes('_admin')) await signIn(name, chosen);
    },
  });
  if (changed) toast('The password is changed.');
}

async function changeRoles(name) {
  const record = await readRecord(name);
  const roles = nameList('Roles', rolesOf(record));
  const changed = await ask({
    title: `Change the roles of ${name}`,
    content: roles.element,
    verb: 'Save',
    action: () => text('PUT', urlOf(name), {body: objectOf(record.set('roles', JSON.stringify(roles.values())))}).catch(changedMeanwhile),
  });
  if (changed) toast('Saved.');
}

async function remove(name, record) {
  const deleted = await ask({
    title: `Delete ${name}?`,
    content: h('p', 'The user can no longer sign in. Permissions that list the name keep it, and would apply to a new user of that name.'),
    verb: 'Delete user',
    kind: 'danger',
    action: () => deleteAllVersions('_users', record).catch(changedMeanwhile),
  });
  if (deleted) toast('Deleted.');
}

const ownAccount = ({name, roles}) => h('div.card', empty('user', name,
  `${roles.length ? `Your roles: ${roles.join(', ')}.` : 'You have no roles.'} Only a server administrator can list users.`,
  button('Change password', () => changePassword(name), {kind: 'primary'})));

function noUserDatabase() {
  const problem = h('div');
  const createDatabase = () => reporting(problem, () => json('PUT', '/_users').then(redraw));
  return [problem, h('div.card', empty('user', 'No users yet', 'Users are kept in the database _users, which this server does not have.',
    button('Create _users', createDatabase, {kind: 'primary'})))];
}

export async function users(visit) {
  const {parameters, signal} = visit;
  try {
    await json('GET', '/_users/_all_docs?limit=0', {signal});
  } catch (error) {
    if (error.status === 404) return noUserDatabase();
    const user = await checkUser();
    if ([401, 403].includes(error.status) && user.name) return ownAccount(user);
    throw error;
  }
  const problem = h('div');
  const thenReload = action => () => reporting(problem, () => action().finally(listing.resume));

  function row(listed) {
    const id = valueOf(listed.get('id'));
    const [name, record] = [id.slice(PREFIX.length), members(listed.get('doc'))];
    return [
      [h('a.name', {href: link('document', {db: '_users', id})}, name), record.has('_conflicts')
        && [' ', h('a.badge.warn', {href: link('conflict', {db: '_users', id}), title: 'This user cannot sign in until they are resolved.'}, 'conflicts')]],
      h('ul.names', rolesOf(record).map(role => h('li', h('span', role)))),
      h('div.row-actions',
        rowButton('Password', `of ${name}`, thenReload(() => changePassword(name))),
        rowButton('Roles', `of ${name}`, thenReload(() => changeRoles(name))),
        rowButton('Delete', name, thenReload(() => remove(name, record)))),
    ];
  }

  const nothing = () => (parameters.prefix
    ? empty('search', 'No such user', `No name begins with “${parameters.prefix}”.`)
    : empty('user', 'No users yet', 'Create one, and then add its name or one of its roles to a database’s permissions.'));
  const listing = pagedListing(visit, {
    firstUrl() {
      const start = PREFIX + (parameters.prefix ?? '');
      return ['/_users/_all_docs', {include_docs: true, conflicts: true, startkey: JSON.stringify(start), endkey: JSON.stringify(`${start}\u{10FFFF}`)}];
    },
    draw: rows => (rows.length ? table([{heading: 'Name', kind: 'wraps'}, 'Roles', actionsColumn()], rows.map(row)) : nothing()),
    describe: page => plural(page.count ?? page.rows.length, 'user'),
    isCounted: () => true,
  });
  const search = debounced(signal, 200, listing.restart);
  await listing.resume();
  return [
    toolbar(
      searchBox('Name begins with…', parameters.prefix, event => {
        parameters.prefix = event.target.value || undefined;
        search();
      }),
      button('New user', thenReload(create), {kind: 'primary', key: 'N', iconName: 'plus'})),
    problem,
    listing.element,
    h('p.muted', 'Server administrators are named in the server’s settings, and are not listed here.'),
  ];
}
