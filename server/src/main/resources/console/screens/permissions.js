// A database's members and admins. Whatever else its `_security` holds is saved as it was.
import {path, text} from '../core/api.js';
import {fill, h} from '../core/dom.js';
import {members, objectOf, valueOf} from '../core/json.js';
import {checkUser} from '../core/session.js';
import {button, toolbar} from '../parts/controls.js';
import {ask} from '../parts/dialog.js';
import {nameList} from '../parts/name-list.js';
import {notice, reporting, toast} from '../parts/notices.js';

const GROUPS = [
  ['members', 'Members', 'Member', 'They read everything in the database, and write documents.'],
  ['admins', 'Admins', 'Admin', 'They also write design documents, import files and change these permissions.'],
];
const KINDS = ['names', 'roles'];

/** What a public database allows, where that differs from the rule. */
const PUBLIC_RIGHTS = new Map([['_users', 'sign up as a user'], ['_replicator', 'read its documents']]);

const listOf = (security, group, kind) => valueOf(members(members(security).get(group)).get(kind)) ?? [];
const isPublic = security => KINDS.every(kind => !listOf(security, 'members', kind).length);

const mayChange = (security, user) => listOf(security, 'admins', 'names').includes(user.name)
  || user.roles.some(role => role === '_admin' || listOf(security, 'admins', 'roles').includes(role));

export async function permissions(visit) {
  const url = path`/${visit.db}/_security`;
  let stored = await text('GET', url, {signal: visit.signal});
  const user = await checkUser();
  const readOnly = !mayChange(stored, user);
  const exposure = `anyone may ${PUBLIC_RIGHTS.get(visit.db) ?? 'read and write its documents'}`;
  const [problem, warning, state] = [h('div'), h('div'), h('span.muted')];
  const lists = GROUPS.flatMap(([group, , noun]) => KINDS.map(kind =>
    ({group, kind, ...nameList(`${noun} ${kind}`, listOf(stored, group, kind), {readOnly, onChange: showState})})));
  const changedLists = () => lists.filter(({group, kind, values}) =>
    JSON.stringify(values()) !== JSON.stringify([...new Set(listOf(stored, group, kind))]));
  visit.isUnfinished = () => changedLists().length > 0;

  function edited() {
    const security = members(stored);
    for (const {group, kind, values} of changedLists()) {
      security.set(group, objectOf(members(security.get(group)).set(kind, JSON.stringify(values()))));
    }
    return objectOf(security);
  }

  function showState() {
    fill(state, visit.isUnfinished() && 'Not saved');
    fill(warning, isPublic(stored) && notice('warn', 'This database is public', `It has no members, so ${exposure}.`));
  }

  function mayProceed(wanted) {
    const risks = [
      isPublic(wanted) && !isPublic(stored) && `With no members the database is public: ${exposure}.`,
      !mayChange(wanted, user) && 'You will stop being an admin of this database, so you cannot undo this.',
    ].filter(Boolean);
    return !risks.length || ask({title: 'Save these permissions?', content: risks.map(risk => h('p', risk)), verb: 'Save anyway', kind: 'danger', action: () => {}});
  }

  async function save() {
    const wanted = edited();
    if (!await mayProceed(wanted)) return;
    // `_security` has no revision, so only a second read shows that someone else has changed it.
    const canonical = security => JSON.stringify(JSON.parse(security));
    if (![stored, wanted].map(canonical).includes(canonical(await text('GET', url)))) {
      throw new Error('Someone changed the permissions after you opened them, so yours were not saved. Reload to see theirs.');
    }
    await text('PUT', url, {body: wanted});
    stored = wanted;
    showState();
    toast('Saved.');
  }

  showState();
  return [
    toolbar(h('p.muted', readOnly ? 'Only an admin of this database can change its permissions.' : 'Server administrators, who have the role _admin, may always do everything.'),
      state, !readOnly && button('Save', () => reporting(problem, save), {kind: 'primary', key: 'Control+S'})),
    problem,
    warning,
    h('div.halves', GROUPS.map(([group, heading, , rights]) => h('section.card.padded.stack',
      h('div', h('h2', heading), h('p.muted', rights)), lists.filter(list => list.group === group).map(list => list.element)))),
  ];
}
