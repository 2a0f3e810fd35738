import { HIDDEN, hidePasswords, isSecretName } from '../model/hide-passwords.js';
import { closest } from '../model/messages.js';
import { isBlock, type KeyPath, valueAt } from './load/plain-data.js';

/** The sections where a password belongs. Any value in them may be one that is under the wrong key. */
const LOGIN_SECTIONS = ['mqtt', 'users', 'broker'];
/** The keys of those sections whose values are shown, because their errors would be of little use without them. */
const PUBLIC_KEYS = ['prefix', 'subtree', 'host', 'origins'];
const PEM_FILE = /\.(pem|crt|cer|key)$/;
/** The start of a key or value that holds a secret after it, as in `password:secret` and `mqtt://me:secret@host`. */
const LEAD_IN = /^.*?(?:pass(?:word|wd|phrase)(?=.)[=: ]*|:(?=.*@)(?:\/\/[^:@]*:)?)/is;
/** Shorter text would match ordinary words and numbers in messages about other keys. */
const MIN_LENGTH = 4;
const PLAIN_WORD = /^[\w/-]+$/;
const QUOTED_OR_WORD = /"(?:[^"\\]|\\.)*"|[\p{L}\p{N}]+/gu;
const WORD = /[\p{L}\p{N}]+/gu;

/**
 * Knows what in a rig file may be a secret, and takes it out of messages. Every problem passes through here, so the
 * code that words a problem is free to quote the file.
 */
export class Secrets {
  private data: unknown;
  /** The name of the environment variable that each value came from. */
  private readonly variables = new Map<string, string>();
  /** The values under keys such as `password`, anywhere in the file. */
  private readonly named = new Set<string>();
  /** A password with no value may have slipped onto the next line, where it becomes part of a key. */
  private hasEmptySecret = false;
  private readonly secretKeyCache = new Map<string, boolean>();

  /** Takes the file's data. Later changes to it are seen too, such as a misspelt key that is put right. */
  watch(data: unknown): void {
    this.data = data;
    const visit = (node: unknown): void => {
      for (const [key, item] of typeof node === 'object' && node !== null ? Object.entries(node) : []) {
        if (typeof item !== 'string') visit(key === 'protocol' ? undefined : item);
        else if (!this.isSecretKey(key)) continue;
        else if (item === '') this.hasEmptySecret = true;
        else if (!isSecretName(item)) this.named.add(item);
      }
    };
    visit(data);
  }

  addVariable(name: string, value: string): void {
    if (value !== '') this.variables.set(value, name);
  }

  /** Gives a function that hides the secrets in text about a valid rig, such as a command that holds `${PASSWORD}`. */
  redactor(): (text: string) => string {
    return redactorFor([...this.variables].filter(([value, name]) => value.length >= MIN_LENGTH && isSecretName(name)));
  }

  /** The path as it may be shown. A mistyped password can end up as a key. */
  hideInPath(path: KeyPath): KeyPath {
    return path.map((step, at) => {
      const secret = this.inKey(path.slice(0, at + 1));
      if (secret) return String(step).slice(0, -secret.length) + HIDDEN;
      return typeof step === 'string' && !PLAIN_WORD.test(step) ? withoutAny(step, this.named) : step;
    });
  }

  /** Hides the file's secrets in a message about `path`, and also each part of a secret that is written there. */
  hideInMessage(message: string, path: KeyPath): string {
    const value = valueAt(this.data, path);
    const texts = [value].flat().filter((each) => typeof each === 'string');
    const secrets = [
      ...path.map((_, at) => this.inKey(path.slice(0, at + 1))),
      ...texts.map((text) => this.inValue(path, text)),
    ].filter(Boolean);
    let shown = message;
    for (const [text, name] of this.variables) {
      const isHere = texts.some((each) => each.includes(text));
      if (text.length < MIN_LENGTH && !this.isSecretKey(name)) continue;
      if (isHere) secrets.push(text);
      if (isHere || text.length >= MIN_LENGTH) shown = replaced(shown, text, `\${${name}}`);
    }
    return hidePasswords(withoutParts(withoutAny(shown, [...secrets, ...this.named]), secrets));
  }

  /** The end of the last key of `path` that may be a secret, or '' if there is none. */
  private inKey(path: KeyPath): string {
    const key = path.at(-1);
    if (typeof key !== 'string') return '';
    const [block, value] = [valueAt(this.data, path.slice(0, -1)), valueAt(this.data, path)];
    const [, word = '', rest = ''] = /^([\w-]*)[=: ]*(.*)$/s.exec(key) ?? [];
    if (rest && (this.isSecretKey(word) || /^(url|username|role)$/.test(word))) return rest;
    // In `{ password: top,secret }` the comma turns the second half into a key with no value.
    const besideSecret = (): boolean =>
      isBlock(block) && Object.keys(block).some((each) => this.isSecretKey(each) || LEAD_IN.test(each));
    const isStray = value === null || (!PLAIN_WORD.test(key) && !isBlock(value));
    if (isStray && (inLoginSection(path) || this.hasEmptySecret || besideSecret())) return key;
    return value === null || rest ? afterLeadIn(key) : '';
  }

  /** The end of a value that may be a secret, or '' if there is none. */
  private inValue(path: KeyPath, text: string): string {
    const key = String(path.findLast((step) => typeof step === 'string'));
    const isPublic = PUBLIC_KEYS.includes(key) || PEM_FILE.test(text);
    if (this.isSecretKey(key) || (inLoginSection(path) && !isPublic)) return text;
    // The host of a URL is no secret.
    return afterLeadIn(text.replace(/(:\/\/.*@).*/s, '$1')).replace(/@$/, '');
  }

  /** `isSecretName` with a cache, as a large file repeats a few keys many times. */
  private isSecretKey(key: string): boolean {
    if (!this.secretKeyCache.has(key)) this.secretKeyCache.set(key, isSecretName(key));
    return this.secretKeyCache.get(key) === true;
  }
}

function redactorFor(variables: readonly (readonly [value: string, name: string])[]): (text: string) => string {
  return (text) =>
    variables.reduce((shown, [value, name]) => replaced(shown, value, `\${${name}}`), hidePasswords(text));
}

function inLoginSection([section]: KeyPath): boolean {
  return closest(String(section), LOGIN_SECTIONS) !== undefined;
}

function afterLeadIn(text: string): string {
  const leadIn = LEAD_IN.exec(text)?.[0];
  return leadIn === undefined ? '' : text.slice(leadIn.length);
}

function withoutAny(text: string, secrets: Iterable<string>): string {
  // To hide the word "password" in the messages about a password would give it away.
  const hidable = [...secrets].filter((secret) => secret.length >= MIN_LENGTH && secret !== 'password');
  return hidable.reduce((shown, secret) => replaced(shown, secret, HIDDEN), text);
}

/** Replaces a secret, plain or escaped as in quotes, wherever it is not just a part of a longer word. */
function replaced(text: string, secret: string, standIn: string): string {
  const forms = [secret, JSON.stringify(secret).slice(1, -1)].filter((form) => text.includes(form));
  if (forms.length === 0) return text;
  const anyForm = forms.map((form) => form.replace(/[^\w\s]/g, '\\$&')).join('|');
  return text.replace(new RegExp(`(?<![A-Za-z0-9]|\\$\\{)(?:${anyForm})(?![A-Za-z0-9])`, 'g'), () => standIn);
}

/** A message may quote only a part of a value: one term of an expression, or the start of a long text. */
function withoutParts(message: string, secrets: readonly string[]): string {
  if (secrets.length === 0) return message;
  const words = new Set(secrets.flatMap((secret) => secret.match(WORD) ?? []));
  const longWords = [...words].filter((word) => word.length >= MIN_LENGTH && word !== 'password');
  return message.replace(QUOTED_OR_WORD, (part) => {
    if (!part.startsWith('"')) return longWords.some((word) => part.includes(word)) ? HIDDEN : part;
    if (/^"\$\{\w+\}"$/.test(part)) return part;
    const inner = part.slice(1, -1);
    const shares = (inner.replace(/\\(u....|.)/g, ' ').match(WORD) ?? []).some((word) => words.has(word));
    const overlaps = secrets.some((secret) => JSON.stringify(secret).includes(inner) || inner.endsWith(secret));
    const isCutShort = inner.endsWith('...');
    return inner !== '' && (shares || overlaps || isCutShort) ? `"${HIDDEN}"` : part;
  });
}
