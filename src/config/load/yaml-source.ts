import { readFileSync, statSync } from 'node:fs';
import { LineCounter, parseDocument } from 'yaml';
import { messageOf, SpecError } from '../../model/errors.js';
import { hidePasswords } from '../../model/hide-passwords.js';
import { Problems, RigFileError } from '../problems.js';
import { type Environment, VariableReferences } from './environment-variables.js';
import type { KeyPath } from './plain-data.js';
import { MAX_ENTRIES, tooManyEntries } from './size-limit.js';
import { decodeText } from './text-encoding.js';
import { syntaxProblems, UNKNOWN_ALIAS } from './yaml-errors.js';
import { offsetOf, prepareDocument } from './yaml-nodes.js';
import { NullWord, settleNulls } from './yaml-nulls.js';

/** A rig file as plain data, in which every scalar is still text, and the collector for its problems. */
export interface Source {
  readonly data: unknown;
  readonly problems: Problems;
}

const MAX_FILE = 4 * 1024 * 1024;

/** Reads a YAML or JSON file as plain data. Throws a RigFileError if it can't be read or parsed. */
export function readSource(file: string, environment: Environment): Source {
  let text: string;
  try {
    if (statSync(file).size > MAX_FILE)
      throw new SpecError('the file is larger than 4 MiB', 'use count and profiles in place of repetition');
    text = decodeText(readFileSync(file));
  } catch (error) {
    const absent = (error as NodeJS.ErrnoException).code === 'ENOENT';
    const hint = error instanceof SpecError ? error.hint : 'check the path, and that this user may read it';
    const cause = absent ? 'there is no such file' : messageOf(error);
    // A broker URL is easily given in the place of the file.
    throw new RigFileError([{ file: hidePasswords(file), cause, mend: hint }]);
  }
  return parseSource(text, file, environment);
}

/** Parses YAML or JSON text, and fills in its environment variables. */
export function parseSource(text: string, file: string, environment: Environment): Source {
  const variables = new VariableReferences(text, environment);
  const lineCounter = new LineCounter();
  // At its default log level the parser prints warnings that quote the file.
  const options = { schema: 'failsafe', merge: true, lineCounter, prettyErrors: false, logLevel: 'error' } as const;
  const document = parseDocument(variables.maskedText, options);
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;

  const syntax = syntaxProblems(file, text, [...document.errors, ...document.warnings], lineAt);
  if (syntax.length > 0) throw new RigFileError(syntax);
  const { entries, unknownAliasAt } = prepareDocument(document);
  if (unknownAliasAt !== undefined) throw new RigFileError([{ file, line: lineAt(unknownAliasAt), ...UNKNOWN_ALIAS }]);
  if (entries > MAX_ENTRIES) {
    const { message, hint } = tooManyEntries();
    throw new RigFileError([{ file, cause: message, mend: hint }]);
  }

  const problems = new Problems(file, (path) => lineAt(offsetOf(document, path)));
  const substitute = (scalar: string): string =>
    variables.substitute(scalar, (name, value) => problems.secrets.addVariable(name, value));
  const expand = (node: unknown, path: KeyPath): unknown => {
    if (path.length > 200) throw new Error('it nests too deeply, or an alias contains itself');
    if (node instanceof NullWord) return node;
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
    const data = expand(document.toJS({ maxAliasCount: 10_000 }), []);
    settleNulls(data);
    problems.secrets.watch(data);
    return { data, problems };
  } catch (error) {
    throw new RigFileError([{ file, cause: messageOf(error), mend: 'check the anchors (&name) and aliases (*name)' }]);
  }
}
