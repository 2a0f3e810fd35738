import { readFileSync, statSync } from 'node:fs';
import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  type YAMLError,
} from 'yaml';
import { messageOf, SpecError } from '../../model/errors.js';
import { type KeyPath, Problems, RigFileError } from '../problems.js';
import { decodeText } from './text-encoding.js';

export type Environment = Readonly<Record<string, string | undefined>>;

/** A rig file as plain data, every scalar still text, and the place to report what is wrong in it. */
export interface Source {
  readonly data: unknown;
  readonly problems: Problems;
}

const MAX_FILE = 4 * 1024 * 1024;
const REFERENCE = /\$\$\{|\$\{([A-Za-z_]\w*)(?::-([^}\n]*))?\}/g;
/** Stands in for a reference while the YAML is parsed, so that neither its braces nor its value can change the structure. */
const PLACEHOLDER = /\uE000(\d+)\uE001/g;

export function readSource(file: string, environment: Environment): Source {
  let text: string;
  try {
    if (statSync(file).size > MAX_FILE)
      throw new SpecError('the file is larger than 4 MiB', 'use count and profiles in place of repetition');
    text = decodeText(readFileSync(file));
  } catch (error) {
    const absent = (error as NodeJS.ErrnoException).code === 'ENOENT';
    const hint = error instanceof SpecError ? error.hint : 'check the path, and that this user may read it';
    throw new RigFileError([{ file, cause: absent ? 'there is no such file' : messageOf(error), mend: hint }]);
  }
  return parseSource(text, file, environment);
}

export function parseSource(text: string, file: string, environment: Environment): Source {
  const references: RegExpExecArray[] = [...text.matchAll(REFERENCE)];
  let next = 0;
  const lineCounter = new LineCounter();
  const masked = text.replace(REFERENCE, () => `\uE000${next++}\uE001`);
  const document = parseDocument(masked, { schema: 'failsafe', merge: true, lineCounter, prettyErrors: false });
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;

  const syntax = [...document.errors, ...document.warnings].map((error) => ({
    file,
    line: lineAt(error.pos[0]),
    ...explain(error),
  }));
  const pasted = text.split('\n').flatMap((line, at) => {
    const slip = PASTING_SLIPS.find(({ pattern }) => pattern.test(line));
    return slip ? { file, line: at + 1, cause: slip.cause, mend: slip.mend } : [];
  });
  const tabs = syntax.filter((problem) => problem.cause === TABS);
  // Each of the first two sets off a string of other errors that would only mislead.
  const fatal = [pasted, tabs, syntax].find((list) => list.length > 0);
  if (fatal) throw new RigFileError(fatal.filter(({ line }, at) => line !== fatal[at - 1]?.line));

  const problems = new Problems(file, (path) => lineAt(offsetOf(document, path)));
  const substitute = (scalar: string): string =>
    scalar.replace(PLACEHOLDER, (whole, index: string) => {
      const [, name, fallback] = references[Number(index)] ?? [whole];
      if (name === undefined) return '${';
      // As in a shell, the default also stands in for an empty variable.
      const value = (Object.hasOwn(environment, name) && environment[name]) || (fallback ?? environment[name]);
      if (typeof value === 'string') return value;
      throw new SpecError(`the environment has no ${name}`, `set it, or give a default: \${${name}:-default}`);
    });
  const expand = (node: unknown, path: KeyPath): unknown => {
    if (path.length > 200) throw new Error('it nests too deeply, or an alias contains itself');
    if (Array.isArray(node)) return node.map((item, at) => expand(item, [...path, at]));
    if (typeof node === 'object' && node !== null) {
      return Object.fromEntries(Object.entries(node).map(([key, item]) => [key, expand(item, [...path, key])]));
    }
    if (typeof node !== 'string') return node;
    const value = problems.attempt(path, () => substitute(node));
    if (value === undefined) problems.drop(path);
    return value;
  };
  try {
    return { data: expand(document.toJS({ maxAliasCount: 10_000 }), []), problems };
  } catch (error) {
    throw new RigFileError([{ file, cause: messageOf(error), mend: 'check the anchors (&name) and aliases (*name)' }]);
  }
}

const PASTING_SLIPS = [
  {
    pattern: /^ *([\w-]+:)?[\u00a0\u2000-\u200b\u3000]/,
    cause: 'the line has special spaces, as text from a web page may',
    mend: 'retype them as plain spaces',
  },
  { pattern: /^```/, cause: 'this is a Markdown fence, not YAML', mend: 'remove the line' },
];
const TABS = 'the line is indented with a tab';

function explain(error: YAMLError): { cause: string; mend: string } {
  switch (error.code) {
    case 'TAB_AS_INDENT':
      return { cause: TABS, mend: 'YAML indents with spaces only: replace each tab with two' };
    case 'DUPLICATE_KEY':
      return { cause: 'this key appears twice in the same block', mend: 'merge the two, or remove one' };
    case 'MULTIPLE_DOCS':
      return { cause: 'the file holds more than one YAML document', mend: 'remove the --- line between them' };
    default:
      return {
        // The parser quotes what it stumbled on, which could be a password.
        cause: `not valid YAML: ${error.message.replace(/: ".*|: [^A-Z].*/s, '')}`,
        mend: 'check the indentation and brackets, and put quotes round text that holds ": " or starts with a sign',
      };
  }
}

/** Where the key at the end of `path` is written, or else the nearest one above it. */
function offsetOf(document: Document, path: KeyPath): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
    const marker = isSeq(node) ? node.items[Number(step)] : pair?.key;
    if (!isNode(marker)) break;
    offset = marker.range?.[0] ?? offset;
    node = pair ? pair.value : marker;
  }
  return offset;
}
