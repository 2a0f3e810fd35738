import type { Result, ResultBody } from '../../contract/result.js';
import type { Topics } from '../../contract/topics.js';
import type { Engine, NearMiss } from '../../engine/engine.js';
import { resolve } from '../../model/address.js';
import type { ErrorCode, RigError } from '../../model/errors.js';
import type { Device, Property, Rig, RigNode } from '../../model/rig.js';
import { reaches, type User } from '../../model/rules.js';
import { joinPath, pathOf, siblingsOf } from '../../model/tree.js';
import type { FeedKind } from '../messages.js';
import { textFor } from './confined-text.js';

export type Reader = Pick<User, 'subtrees'>;

/** Something that has gone wrong, as it is told to one reader. */
export interface Incident {
  readonly kind: FeedKind;
  /** Incidents of one kind with the same key are repeats, and share a line. */
  readonly key: string;
  readonly paths: readonly string[];
  readonly text: string;
  readonly topic?: string;
  readonly meant?: string;
}

/** Words an incident for a reader. It gives nothing if the incident lies outside the reader's subtrees. */
export type Telling = (reader: Reader) => Incident | undefined;

const EVENTS = {
  safe: ['Went to its safe value', 'Could not go to its safe value'],
  restore: ['Was restored', 'Could not be restored'],
  repeat: ['Is written again', 'Could not be written again'],
} as const;

/** Tells of a command that has failed, or has succeeded with a warning. */
export function ofCommand(rig: Rig, topics: Topics, result: Result): Telling {
  const { topic, error, warning } = result;
  const address = topics.parseCommand(topic)?.address;
  const addressed = address === undefined ? [] : pathsAt(rig, address);
  return (reader) => {
    const isWithin = isAllWithin(reader, addressed);
    const part = partWithin(rig, result, reader);
    if (!isWithin && part.paths.length === 0) return undefined;
    // The result's own message may name any of its targets.
    const text = isWithin ? (error ? textFor(rig, reader, error) : `done, but ${warning}`) : part.problem;
    if (text === undefined) return undefined;
    const paths = part.paths.length > 0 ? part.paths : addressed;
    const key = `${isWithin ? topic : paths[0]} ${part.code ?? error?.code}`;
    return { kind: error ? 'refused' : 'warning', key, paths, text, topic: isWithin ? topic : undefined };
  };
}

export function ofNearMiss(rig: Rig, { topic, meant, address }: NearMiss): Telling {
  const paths = pathsAt(rig, address);
  const text = 'This topic takes no commands, so nothing was done.';
  return (reader) =>
    isAllWithin(reader, paths) ? { kind: 'near_miss', key: topic, paths, text, topic, meant } : undefined;
}

/** Tells of a move that the bridge has made by the rules of the rig file, or has failed to make. */
export function ofEvent(rig: Rig, event: ResultBody & { event: keyof typeof EVENTS; reason: string }): Telling {
  return (reader) => {
    const { paths, problem = reader.subtrees ? undefined : event.error?.message } = partWithin(rig, event, reader);
    if (reader.subtrees && paths.length === 0) return undefined;
    const [done, failed] = EVENTS[event.event];
    const text = problem ? `${failed} (${event.reason}): ${problem}` : `${done} (${event.reason})`;
    const kind = event.event === 'safe' ? 'fall_back' : 'restore';
    return { kind, key: `${paths[0]} ${event.reason} ${problem === undefined}`, paths, text };
  };
}

/** Tells of a value that can't be read. An internal value has no row, so the formulas that use it stand for it. */
export function ofReadError(property: Property, error: RigError): Telling | undefined {
  if (error.code === 'offline' || property.source === 'cover') return undefined;
  const { internal, links, name } = property.definition;
  const shown = internal ? siblingsOf(property, links?.dependants ?? []) : [property];
  const paths = shown.filter(({ definition }) => !definition.internal).map((each) => pathOf(each));
  const text = internal ? `its input ${name} is unknown: ${error.message}` : error.message;
  // Messages that differ only in their numbers have one cause, as when all registers of a device are wrong.
  const key = `${property.device && nameOf(property.device)} ${error.message.replace(/\d+/g, '')}`;
  return ofOneNode({ kind: 'read_error', key, paths, text });
}

export function ofOffline({ availability }: Engine, { follows, path, cover }: RigNode): Telling | undefined {
  if (!follows || !('unitId' in follows) || cover) return undefined;
  const text = availability.problemOf(follows) ?? 'it does not answer';
  return ofOneNode({ kind: 'offline', key: nameOf(follows), paths: [path], text });
}

function ofOneNode(incident: Incident): Telling {
  const [path = ''] = incident.paths;
  return (reader) => {
    if (reaches(reader, path)) return incident;
    // A device that is offline concerns those who are confined to a part of it.
    const below = reader.subtrees?.filter((top) => reaches({ subtrees: [path] }, top)) ?? [];
    return incident.kind === 'offline' && below.length > 0 ? { ...incident, paths: below } : undefined;
  };
}

function nameOf({ link, unitId }: Device): string {
  return `${link.id} ${unitId}`;
}

/** The full paths that an address names. There are none if the rig has no such address. */
function pathsAt(rig: Rig, address: string): string[] {
  try {
    const { nodes, member } = resolve(rig, address);
    const isNamed = (node: RigNode): boolean => member !== undefined && member !== 'value' && node.members.has(member);
    return nodes.map((node) => (isNamed(node) ? joinPath(node.path, member as string) : node.path));
  } catch {
    return [];
  }
}

/** An address that names nothing is outside every subtree, since its error lists what the rig has. */
function isAllWithin(reader: Reader, paths: readonly string[]): boolean {
  return paths.length === 0 ? reaches(reader, '') : paths.every((path) => reaches(reader, path));
}

/** The targets that the reader may see: those that have failed with the first one's error, or else all of them. */
function partWithin(
  rig: Rig,
  { targets = [] }: ResultBody,
  reader: Reader,
): { paths: string[]; problem?: string; code?: ErrorCode } {
  const own = targets.filter(({ path }) => reaches(reader, path));
  const failed = own.filter(({ error }) => error);
  const paths = (failed.length > 0 ? failed : own).map(({ path }) => path);
  const error = failed[0]?.error;
  return { paths, problem: error && textFor(rig, reader, error), code: error?.code };
}
