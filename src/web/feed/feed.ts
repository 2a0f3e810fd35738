import type { Topics } from '../../contract/topics.js';
import type { Engine } from '../../engine/engine.js';
import { isOwnFault } from '../../engine/state/state-store.js';
import type { Clock } from '../../link/clock.js';
import type { Rig } from '../../model/rig.js';
import type { FeedEntry, FeedKind } from '../messages.js';
import {
  type Incident,
  ofCommand,
  ofEvent,
  ofNearMiss,
  ofOffline,
  ofReadError,
  type Reader,
  type Telling,
} from './incidents.js';
import { rewiredPaths } from './rewired-paths.js';

/** Each kind has this many lines to itself, so that a flood of one kind can't push out the others. */
export const LINES_OF_A_KIND = 30;
const LONGEST_TEXT = 600;
const LISTED_PATHS = 3;

interface Line {
  readonly id: number;
  readonly paths: Set<string>;
  incident: Incident;
  count: number;
  date: number;
  /** The line's place among all lines. It is higher for one that has happened later. */
  order: number;
}

/** The lines that are kept for all users with the same subtrees. Each kind's are in the order of their last repeat. */
interface Audience {
  readonly reader: Reader;
  readonly lines: Map<FeedKind, Map<string, Line>>;
}

const keyOf = ({ subtrees }: Reader): string => JSON.stringify(subtrees ?? ['']);

/**
 * Records why things did not happen: refused commands, near misses, read errors, offline devices and fall-backs. Users
 * with other subtrees have other lines, so that neither a count nor a flood tells one of them of another.
 */
export class Feed {
  private audiences = new Map<string, Audience>();
  private order = 0;
  private rig: Rig;

  constructor(
    private readonly engine: Engine,
    topics: Topics,
    private readonly clock: Clock,
  ) {
    this.rig = engine.rig;
    this.findAudiences();
    engine.on('rig', () => {
      this.followReload();
      this.recordPresentFaults();
    });
    engine.on('result', (result) => {
      if (result.error || result.warning) this.record(ofCommand(engine.rig, topics, result));
    });
    engine.on('nearMiss', (miss) => this.record(ofNearMiss(engine.rig, miss)));
    engine.on('event', (event) => this.record(ofEvent(engine.rig, event)));
    engine.on('readError', (property, error) => this.record(ofReadError(property, error)));
    engine.on('availability', (node, online) => void (online || this.record(ofOffline(engine, node))));
    // The engine has started before the web port.
    this.recordPresentFaults();
  }

  lengthFor(reader: Reader): number {
    return this.linesOf(reader).length;
  }

  /** Gives a reader's lines, the newest first. `isFailing` says whether a device or a value still has its fault. */
  entries(reader: Reader, most: number, isFailing: (kind: FeedKind, path: string) => boolean): FeedEntry[] {
    return this.linesOf(reader)
      .sort((a, b) => b.order - a.order)
      .slice(0, most)
      .map(({ id, incident: { kind, text, topic, meant }, paths: all, count, date }): FeedEntry => {
        const paths = [...all];
        const canEnd = kind === 'offline' || kind === 'read_error';
        return {
          ...{ id, kind, text, topic, meant, count, date },
          paths: paths.slice(0, LISTED_PATHS),
          pathCount: paths.length,
          isOver: canEnd ? !paths.some((path) => isFailing(kind, path)) : undefined,
        };
      });
  }

  private linesOf(reader: Reader): Line[] {
    return [...(this.audiences.get(keyOf(reader))?.lines.values() ?? [])].flatMap((kind) => [...kind.values()]);
  }

  private findAudiences(): void {
    const readers: Reader[] = [{}, ...this.engine.rig.rules.users.values()];
    this.audiences = new Map(
      readers.map((reader) => [keyOf(reader), this.audiences.get(keyOf(reader)) ?? { reader, lines: new Map() }]),
    );
  }

  /** A line goes if its paths now mean other hardware. It would name the wrong device, and reach the wrong users. */
  private followReload(): void {
    const { rig: before, engine } = this;
    if (before === engine.rig) return;
    this.rig = engine.rig;
    this.findAudiences();
    const rewired = rewiredPaths(before, engine.rig);
    for (const lines of [...this.audiences.values()].flatMap((audience) => [...audience.lines.values()]))
      for (const [key, { paths }] of lines) if ([...paths].some((path) => rewired.has(path))) lines.delete(key);
  }

  /** Adds the faults that have begun before a reader's lines did. */
  private recordPresentFaults(): void {
    const { engine } = this;
    for (const [node, online] of engine.availability.nodes())
      if (online === false) this.record(ofOffline(engine, node), { countsAgain: false });
    for (const [property, error] of engine.state.unreadable)
      if (isOwnFault(error)) this.record(ofReadError(property, error), { countsAgain: false });
  }

  private record(telling: Telling | undefined, { countsAgain = true } = {}): void {
    // The first events of a reloaded rig come before the one that announces it.
    this.followReload();
    for (const { reader, lines } of this.audiences.values()) {
      const incident = telling?.(reader);
      if (!incident) continue;
      const ofKind = lines.get(incident.kind) ?? new Map<string, Line>();
      lines.set(incident.kind, ofKind);
      const short = shortened(incident);
      const isListed = short.paths.every((path) => ofKind.get(short.key)?.paths.has(path));
      if (countsAgain || !isListed) this.fold(ofKind, short);
    }
  }

  private fold(lines: Map<string, Line>, incident: Incident): void {
    const order = ++this.order;
    const line = lines.get(incident.key) ?? { id: order, paths: new Set(), incident, count: 0, date: 0, order };
    const [first] = line.paths;
    // When many values fail for one reason, that counts once, and the text stays that of the first value.
    const isSpreading = incident.topic === undefined && first !== undefined && incident.paths[0] !== first;
    if (!isSpreading) Object.assign(line, { incident, count: line.count + 1 });
    Object.assign(line, { order, date: this.clock.date() });
    for (const path of incident.paths) line.paths.add(path);
    lines.delete(incident.key);
    lines.set(incident.key, line);
    for (const key of lines.keys()) if (lines.size <= LINES_OF_A_KIND || !lines.delete(key)) break;
  }
}

/** A topic may have 65,535 characters, and a device may send any amount of text. */
function shortened(incident: Incident): Incident {
  const short = (text: string): string => (text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text);
  const { key, text, topic, meant } = incident;
  return {
    ...incident,
    key: short(key),
    text: short(text),
    topic: topic && short(topic),
    meant: meant && short(meant),
  };
}
