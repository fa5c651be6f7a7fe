// Says what a view's result lacks: documents that its map fails on, and values that its reduce fails on.
import {designPath, json, text, withQuery} from '../core/api.js';
import {parsePage} from '../core/database.js';
import {fill, h} from '../core/dom.js';
import {plural} from '../core/format.js';
import {link} from '../core/router.js';
import {currentUser} from '../core/session.js';
import {latestOnly} from '../core/timing.js';
import {linkButton} from './controls.js';
import {notice, wasStopped} from './notices.js';
import {reduceFailure} from './rows.js';

/** The view's name, and those of the views that it is chained to. */
function chainOf(views, view) {
  const names = new Set([view]);
  for (const name of names) if (views.get(name)?.chainedTo) names.add(views.get(name).chainedTo);
  return [...names];
}

/** `views` are the definitions in the view's design document. `viewUrl` gives the path that is queried. */
export function viewHealth({db, parameters, signal: parentSignal}, views, viewUrl) {
  const {design, view} = parameters;
  const element = h('div.stack.health');
  const url = designPath(db, design);
  const nextSignal = latestOnly(parentSignal);

  async function mapNotices(options) {
    const states = (await json('GET', `${url}/_info`, options)).view_index.views;
    return chainOf(views, view).filter(name => states[name]?.errors > 0).map(name => notice('warn',
      `${name === view ? 'This view' : `Its source ${name}`} fails on ${plural(states[name].errors, views.get(name)?.chainedTo ? 'group' : 'document')}`,
      'Those rows are missing from the result.', linkButton('See the failures', link('failures', {db, design}))));
  }

  /** Only a server administrator may ask which document a reduce fails on. The answer may lie in any partition. */
  async function documentAtFault(options) {
    if (views.get(view).chainedTo || parameters.partition || !currentUser().roles.includes('_admin')) return undefined;
    const faulty = (await json('GET', '/_view_errors', options)).views;
    return faulty.find(each => each.db === db && each.design === `_design/${design}` && each.view === view)?.reduce?.id;
  }

  /** A reduce over all rows also finds a failure on another page. A result that is too large as a whole is no fault of its groups. */
  async function reduceNotice(groups, options) {
    if (views.get(view).reduce === undefined) return false;
    const here = groups.map(reduceFailure).filter(Boolean);
    const whole = here.length ? [] : parsePage(await text('GET', withQuery(viewUrl(), {update: false}), options)).rows;
    const failure = here[0] ?? whole.map(reduceFailure).find(each => each && each.error !== 'reduce_overflow_error');
    if (!failure) return false;
    const id = await documentAtFault(options).catch(() => undefined);
    const scope = parameters.partition ? 'partition' : 'view';
    return notice('warn', here.length ? `The reduce fails for ${plural(here.length, 'group')} on this page` : `The reduce fails over the whole ${scope}`,
      failure.reason, id != null && linkButton('Open the document', link('document', {db, id})));
  }

  return {
    element,
    /** `groups` are those of the page that shows. */
    async check(groups) {
      const options = {signal: nextSignal(), quiet: true};
      const unknown = error => !wasStopped(error) && notice('warn', 'The view could not be checked for failures', error.message);
      const found = fill(element.cloneNode(), await Promise.all([mapNotices(options).catch(unknown), reduceNotice(groups, options).catch(unknown)]));
      if (!options.signal.aborted && !found.isEqualNode(element)) fill(element, [...found.childNodes]);
    },
  };
}
