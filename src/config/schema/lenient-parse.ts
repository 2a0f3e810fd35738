import * as z from 'zod';
import { PROTOCOLS } from '../../drivers/registry.js';
import { closest, listed, quote } from '../../model/messages.js';
import { type KeyPath, valueAt } from '../load/plain-data.js';
import type { Problems } from '../problems.js';

type Issue = z.core.$ZodIssue;
type Container = Record<string | number, unknown>;

/**
 * Checks data against a schema, reports each problem, and gives what is left once the bad parts are taken out, so
 * that the deeper checks can run too. A misspelt key is read as the key it was meant to be. The data is changed.
 */
export function parseLeniently<T>(schema: z.ZodType<T>, data: unknown, problems: Problems): T | undefined {
  for (;;) {
    // A rig file is checked once, so compiling a fast checker for it would only cost time.
    const result = schema.safeParse(data, { jitless: true });
    if (result.success) return result.data;
    const issues = result.error.issues.flatMap((issue) => flatten(issue, []));
    const unknownKeys = issues.filter((issue) => issue.code === 'unrecognized_keys');
    // Unknown keys go first, because correcting one often supplies a value that would be reported as missing.
    for (const issue of unknownKeys) correctKeys(schema, data, issue, problems);
    if (unknownKeys.length > 0) continue;
    const checked = issues.map((issue) => ({ issue, path: issue.path as KeyPath, value: valueAt(data, issue.path) }));
    for (const { issue, path, value } of checked) {
      if (!problems.hasDropped(path)) problems.add(path, ...explain(issue, value));
    }
    for (const { path, value } of checked) {
      // A block that lacks a required key is removed whole, and so is a list with a bad item. A bad child node becomes
      // an empty block instead, so that its siblings keep their indexes.
      let at = value === undefined ? path.slice(0, -1) : path;
      const isItem = typeof at.at(-1) === 'number';
      const fillable = isItem && at.at(-3) === 'children';
      if (isItem && !fillable) at = at.slice(0, -1);
      const parent = valueAt(data, at.slice(0, -1)) as Container | undefined;
      if (at.length === 0) return undefined;
      problems.drop(path);
      if (parent && fillable) parent[at.at(-1) as number] = {};
      else delete parent?.[at.at(-1) as string];
    }
  }
}

/** Replaces a union's issue by the issues of the branch whose shape the data has. */
function flatten(issue: Issue, above: PropertyKey[]): Issue[] {
  const path = [...above, ...issue.path];
  if (issue.code !== 'invalid_union') return [{ ...issue, path }];
  const fits = (branch: Issue[]): boolean =>
    !branch.some(
      (each) =>
        each.path.length === 0 && (each.code === 'invalid_type' || (each.code === 'custom' && each.params?.shape)),
    );
  return (issue.errors.find(fits) ?? issue.errors.at(-1) ?? []).flatMap((each) => flatten(each, path));
}

/** Reports unknown keys. A misspelt key is renamed to the key that was meant, and any other is removed. */
function correctKeys(
  schema: z.ZodType,
  data: unknown,
  issue: z.core.$ZodIssueUnrecognizedKeys,
  problems: Problems,
): void {
  const block = valueAt(data, issue.path) as Container;
  const known = keysAt(schema, issue.path);
  const unknownKeys = issue.keys.map((key) => {
    const above = issue.path.length > 0 && keysAt(schema, issue.path.slice(0, -1)).includes(key);
    const homes = PROTOCOLS.map((protocol) => protocol.key).filter(
      (name) => known.includes(name) && keysAt(schema, [...issue.path, name]).includes(key),
    );
    const below = homes.find((name) => name in block) ?? homes.join(' or ');
    const meant = below
      ? undefined
      : (closest(key, known) ?? known.find((each) => each.length > 3 && key.startsWith(each)));
    return { key, meant, above, below, path: [...(issue.path as KeyPath), key] };
  });
  for (const { key, meant, above, below, path } of unknownKeys) {
    if (/^\d+$/.test(key) && block[key] === null) {
      problems.add(
        path,
        `a comma cuts a number in two before ${key}`,
        'use a point for decimals, and no thousands separator',
      );
    } else if (above)
      problems.add(path, `${quote(key)} does not belong here`, `move it out, beside ${String(issue.path.at(-1))}`);
    else if (below) problems.add(path, `${quote(key)} does not belong here`, `move it under ${below}`);
    else if (key.includes(':')) problems.add(path, `${quote(key)} is read as one word`, 'put a space after the colon');
    else if (block[key] === null && !meant)
      problems.add(path, `${quote(key)} has no value`, 'write key: value, or put quotes round text that holds a comma');
    else
      problems.add(
        path,
        `unknown key ${quote(key)}`,
        meant ? `did you mean ${quote(meant)}?` : `use: ${listed(known)}`,
      );
  }
  // The keys are changed only now, because a secret among them is known by its neighbours.
  for (const { key, meant, above, path } of unknownKeys) {
    if (meant && !above && !(meant in block) && block[key] !== null) block[meant] = block[key];
    else if (block[key] === null) problems.drop(path);
    delete block[key];
  }
}

function keysAt(schema: z.core.$ZodType, path: readonly PropertyKey[]): string[] {
  const [step, ...rest] = path;
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodLazy) return keysAt(schema.unwrap(), path);
  if (schema instanceof z.ZodUnion) return schema.options.flatMap((option) => keysAt(option, path));
  if (schema instanceof z.ZodArray) return typeof step === 'number' ? keysAt(schema.element, rest) : [];
  if (schema instanceof z.ZodRecord) return keysAt(schema.valueType, rest);
  if (!(schema instanceof z.ZodObject)) return [];
  if (step === undefined) return Object.keys(schema.shape).filter((key) => !key.startsWith('$'));
  return Object.hasOwn(schema.shape, step) ? keysAt(schema.shape[String(step)], rest) : [];
}

function explain(issue: Issue, value: unknown): [cause: string, hint: string] {
  if (issue.path.length === 0) return ['the file describes no rig', 'start it with links: and rig:'];
  if (value === undefined) return ['it is missing', `add ${String(issue.path.at(-1))}`];
  if (issue.code === 'custom') return [issue.message, String(issue.params?.hint)];
  const found =
    value === '' || value === null ? 'nothing' : typeof value === 'object' ? quote(value) : 'a single value';
  if (issue.code !== 'invalid_type') return ['the list has the wrong length', 'write it like [18, 26]'];
  if (issue.expected === 'array' || issue.expected === 'tuple')
    return [`a list belongs here, not ${found}`, 'write it like [a, b]'];
  const hint = Array.isArray(value)
    ? 'write each entry as key: value, with no dashes or square brackets'
    : `indent its keys below it, or ${found === 'nothing' ? 'remove it' : 'write them like { key: value }'}`;
  return [`keys and values belong here, not ${found}`, hint];
}
