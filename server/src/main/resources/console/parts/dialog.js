// Modal forms.
import {h} from '../core/dom.js';
import {button, form, whileBusy} from './controls.js';
import {reporting} from './notices.js';

/**
 * Stays open, with the error, for as long as `action` fails. Resolves to whether it succeeded.
 * Without an action the dialog only informs.
 */
export function ask({title, content, verb, kind = 'primary', action}) {
  return new Promise(resolve => {
    let done = false;
    const problem = h('div');
    const submit = action && h(`button.button.${kind}`, verb);
    const run = () => whileBusy(submit, () => reporting(problem, async () => {
      await action();
      done = true;
      dialog.close();
    }));
    const dialog = h('dialog', {'aria-label': title},
      form('form.stack', run, h('h2', title), content, problem,
        h('div.actions', button(action ? 'Cancel' : 'Close', () => dialog.close()), submit)));
    dialog.addEventListener('close', () => {
      dialog.remove();
      resolve(done);
    });
    document.body.append(dialog);
    dialog.showModal();
  });
}
