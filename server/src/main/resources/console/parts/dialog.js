// Modal forms.
import {h} from '../core/dom.js';
import {button, form, whileBusy} from './controls.js';
import {reporting} from './notices.js';

/**
 * Stays open, with the error, for as long as `action` fails. Resolves to whether it succeeded.
 * Without an action the dialog only informs.
 *
 * Closing the dialog cannot take back a write that has been sent, so the result waits for it. An action that can be
 * stopped does that in `onClose`.
 */
export function ask({title, content, verb, kind = 'primary', action, onClose}) {
  return new Promise(resolve => {
    let done = false;
    let running;
    const problem = h('div');
    const submit = action && h(`button.button.${kind}`, verb);
    const run = () => whileBusy(submit, () => {
      running = reporting(problem, async () => {
        await action();
        done = true;
        dialog.close();
      });
      return running;
    });
    const dialog = h('dialog', {'aria-label': title},
      form('form.stack', run, h('h2', title), content, problem,
        h('div.actions', button(action ? 'Cancel' : 'Close', () => dialog.close()), submit)));
    dialog.addEventListener('close', async () => {
      dialog.remove();
      onClose?.();
      await running;
      resolve(done);
    });
    document.body.append(dialog);
    dialog.showModal();
  });
}
