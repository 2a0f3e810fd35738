import { closest } from './messages.js';

/** What is shown in the place of a secret. */
export const HIDDEN = '***';

const SECRET_NAME =
  /passw|passphrase|secret|token|credential|(api|access|private).?key|(^|[^a-z])(pass|pwd?|psk|auth)$/i;
/** The bound keeps the search fast in a long text from outside. */
const URL_LOGIN = /(:\/\/[^\s:/"]*:)\S{0,2000}@/g;
/** A name that a value follows after `=` or `:`, with no space between. */
const ASSIGNMENT = /(?<![\w-])([\w-]{2,40})([=:])(?![\s*]|-\w*\})/g;

/** Whether a key or a variable is meant for a secret, even if it is misspelt. */
export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name) || closest(name.replace(/.*[_-](?=.{6})/, ''), ['password']) !== undefined;
}

/** Hides the passwords that show by their form in any text: `mqtt://me:***@host`, `password=***`. */
export function hidePasswords(text: string): string {
  // Most lines of a log hold neither form, which is quick to see.
  if (!/=|[\w-]:|:\/\//.test(text)) return text;
  let [shown, from] = ['', 0];
  const rest = text.replace(URL_LOGIN, `$1${HIDDEN}@`);
  for (const { 0: start, 1: name = '', index } of rest.matchAll(ASSIGNMENT)) {
    if (index < from || !isSecretName(name)) continue;
    const valueAt = index + start.length;
    shown += rest.slice(from, valueAt) + HIDDEN;
    from = valueAt + rest.slice(valueAt).search(/ [\w-]+=|['"]?$/m);
  }
  return shown + rest.slice(from);
}
