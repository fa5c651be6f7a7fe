// Splits valid JSON into parts that stay text. JSON.parse would round long numbers and reorder members.

const PUNCTUATION = '{}[],:';
const opens = token => token === '{' || token === '[';
const closes = token => token === '}' || token === ']';

/** Yields each token with its offset. */
function* tokens(json) {
  for (let start = 0, end = 1; start < json.length; start = end++) {
    if (json[start] <= ' ') continue;
    if (json[start] === '"') {
      while (end < json.length && json[end] !== '"') end += json[end] === '\\' ? 2 : 1;
      end++;
    } else if (!PUNCTUATION.includes(json[start])) {
      while (json[end] > ' ' && !PUNCTUATION.includes(json[end])) end++;
    }
    yield [json.slice(start, end), start];
  }
}

/** The text of each element of an array, or of each name and value of an object in turn. */
export function elements(json) {
  const found = [];
  let depth = 0;
  let from = 0;
  for (const [token, at] of tokens(json)) {
    if (closes(token)) depth--;
    if (depth === 0 || (depth === 1 && (token === ',' || token === ':'))) {
      found.push(json.slice(from, at).trim());
      from = at + 1;
    }
    if (opens(token)) depth++;
  }
  return found.filter(Boolean);
}

/** A map from each member's name to the text of its value. Anything but an object has none. */
export function members(json = '') {
  const parts = json.trimStart().startsWith('{') ? elements(json) : [];
  const found = new Map();
  for (let i = 0; i < parts.length; i += 2) found.set(JSON.parse(parts[i]), parts[i + 1]);
  return found;
}

/** The reverse of `members`. */
export function objectOf(entries) {
  return `{${Array.from(entries, ([name, json]) => `${JSON.stringify(name)}:${json}`).join(',')}}`;
}

export const valueOf = json => (json === undefined ? undefined : JSON.parse(json));

export function indented(json) {
  let text = '';
  let depth = 0;
  let previous = '';
  for (const [token] of tokens(json)) {
    if (closes(token)) depth--;
    if (previous === ',' || opens(previous) !== closes(token)) text += '\n' + '  '.repeat(depth);
    text += token === ':' ? ': ' : token;
    if (opens(token)) depth++;
    previous = token;
  }
  return text;
}

/** Why the text is not JSON, or undefined if it is. */
export function syntaxError(text) {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return error.message.replace(/^JSON\.parse: | in JSON/g, '');
  }
}

/** The members of a document that the user has typed. It throws an error that says what is wrong with the text. */
export function requireObject(text) {
  const error = syntaxError(text);
  if (error) throw new Error(`This is not valid JSON. ${error}`);
  if (!text.trimStart().startsWith('{')) throw new Error('A document is a JSON object, in braces.');
  return members(text);
}
