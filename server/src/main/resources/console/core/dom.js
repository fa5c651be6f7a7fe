// Makes elements. A string is always a text node, so nothing here can turn data into markup.

const present = children => children.flat(Infinity).filter(child => child !== false && child != null);

function configure(element, classes, attributes, children) {
  element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith('on')) element.addEventListener(name.slice(2), value);
    else if (name === 'style') Object.entries(value).forEach(rule => element.style.setProperty(...rule));
    else if (value !== false && value != null) element.setAttribute(name, value === true ? '' : value);
  }
  return fill(element, children);
}

const maker = create => (selector, ...children) => {
  const [tag, ...classes] = selector.split('.');
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  return configure(create(tag), classes, attributes, children);
};

/**
 * Makes an element, as in `h('a.button', {href}, 'Open')`. Attributes are optional. False and null children are
 * skipped.
 */
export const h = maker(tag => document.createElement(tag));
export const svg = maker(tag => document.createElementNS('http://www.w3.org/2000/svg', tag));

export function fill(element, ...children) {
  element.replaceChildren(...present(children));
  return element;
}

/** Like `fill`, for content that is drawn again unasked. The focus returns to the link or button that had it. */
export function fillKeepingFocus(element, ...children) {
  const identity = control => control.getAttribute('href') ?? control.getAttribute('aria-label') ?? control.textContent;
  const focused = element.contains(document.activeElement) && identity(document.activeElement);
  fill(element, children);
  if (focused) [...element.querySelectorAll('a, button')].find(control => identity(control) === focused)?.focus({preventScroll: true});
}
