// Keyboard shortcuts. An element declares its own with `aria-keyshortcuts`.

export function listenForKeys() {
  addEventListener('keydown', event => {
    if (event.altKey || event.isComposing || document.querySelector('dialog[open]')) return;
    const control = event.ctrlKey || event.metaKey;
    if (!control && event.target.closest?.('input, textarea, select')) return;
    const key = `${control ? 'Control+' : ''}${event.key}`.toLowerCase();
    const target = [...document.querySelectorAll('[aria-keyshortcuts]')]
      .find(element => element.getAttribute('aria-keyshortcuts').toLowerCase() === key);
    if (!target) return;
    event.preventDefault();
    if (target.matches('input')) target.select();
    else target.click();
  });
}
