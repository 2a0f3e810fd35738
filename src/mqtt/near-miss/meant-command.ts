import { BRIDGE_COMMANDS, type Command } from '../../contract/command.js';
import { membersIn, resolve } from '../../model/address.js';
import { RigError } from '../../model/errors.js';
import { closest } from '../../model/messages.js';
import type { Member, Tree } from '../../model/rig.js';
import { DEFAULT_PROPERTY } from '../../model/tree.js';

export interface MeantCommand extends Pick<Command, 'verb' | 'address'> {
  /** One of its targets. A scene and a `bridge/` command have none. */
  readonly member?: Member;
}

/** The words that people and other products use for a verb. */
const SET_WORDS = ['set', 'cmd', 'cmnd', 'command', 'write', 'control', 'state', 'status'];
const GET_WORDS = ['get', 'read'];
const SCENE_VERBS = ['recall', 'save', 'delete'] as const;
/** No real address has more levels. */
const MAX_WORDS = 80;

/** The levels of a topic after the prefix, whatever its case and its stray slashes and spaces. */
export function wordsAfter(prefix: string, topic: string): string[] | undefined {
  const start = prefix.toLowerCase().split('/');
  const words = topic.split(/[/\s]+/).filter((word) => word !== '');
  return start.every((word, at) => words[at]?.toLowerCase() === word) ? words.slice(start.length) : undefined;
}

/** Works out which command the words after the prefix were meant to be. It names only addresses that exist. */
export function meantCommand(tree: Tree, words: readonly string[]): MeantCommand | undefined {
  if (words.length > MAX_WORDS) return undefined;
  const [first, second, third = 'set'] = words.map((word) => word.toLowerCase());
  if (first === 'scene' && second && words.length <= 3) {
    const verb = SCENE_VERBS.find((each) => closest(third, [each])) ?? (isVerb(third) ? 'recall' : undefined);
    return verb && { verb, address: `scene/${words[1]}` };
  }
  if (first === 'bridge')
    return second && BRIDGE_COMMANDS.includes(second) ? { verb: 'set', address: `bridge/${second}` } : undefined;
  for (const length of lengthsOfAddress(words)) {
    const skipped = length > 1 && isVerb(words[0]) ? [0, 1] : [0];
    for (const from of skipped) {
      const verbs = [...words.slice(0, from), ...words.slice(length)];
      const command = commandAt(tree, words.slice(from, length), verbs);
      if (command) return command;
    }
  }
  return undefined;
}

/** The address is the whole topic, or ends before a word that may be a verb. The longest comes first. */
function lengthsOfAddress(words: readonly string[]): number[] {
  const beforeVerbs = words.flatMap((word, at) => (isVerb(word) && (at > 0 || words.length === 1) ? at : []));
  return [words.length, ...beforeVerbs.reverse()];
}

function isVerb(word = ''): boolean {
  return [...SET_WORDS, ...GET_WORDS].includes(word.toLowerCase()) || closest(word, ['set', 'command']) !== undefined;
}

function commandAt(tree: Tree, words: readonly string[], verbs: readonly string[]): MeantCommand | undefined {
  try {
    const pairs = words.slice(0, words.length - (words.length % 2));
    const nodeAddress = pairs.map((word, at) => spelt(word, knownWords(tree, pairs, at)));
    const { nodes } = resolve(tree, nodeAddress.join('/'));
    const members = nodes[0]?.members ?? new Map<string, Member>();
    const name = words.length > pairs.length ? spelt(words.at(-1) as string, members) : undefined;
    const [named] = name === undefined ? [] : membersIn({ nodes, group: false, member: name });
    const member = named ?? members.get(DEFAULT_PROPERTY);
    const isReadOnly = member?.role === 'property' && !member.definition.writable;
    const verb = isReadOnly || verbs.some((word) => GET_WORDS.includes(word.toLowerCase())) ? 'get' : 'set';
    return { verb, address: [...nodeAddress, ...(name === undefined ? [] : [name])].join('/'), member };
  } catch (error) {
    if (error instanceof RigError) return undefined;
    throw error;
  }
}

/** The words that may stand at one position of a node's address. */
function knownWords(tree: Tree, words: readonly string[], at: number): ReadonlyMap<string, unknown> | Set<string> {
  if (at % 2 === 0) return new Set([...tree.byKind.keys(), 'name', 'packed']);
  return at === 1 && words[0]?.toLowerCase() === 'name' ? tree.byName : new Set(['all']);
}

/** The known word that differs from this one only in case, or else the word itself. */
function spelt(word: string, known: ReadonlyMap<string, unknown> | Set<string>): string {
  if (known.has(word)) return word;
  const lower = word.toLowerCase();
  for (const each of known.keys()) if (each.toLowerCase() === lower) return each;
  return word;
}
