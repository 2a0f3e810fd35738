import { type Backend, ownersOf } from '../client/api.js';
import type { Unsubscribe } from '../client/types.js';
import { membersIn, resolve, type Selection } from '../model/address.js';
import type { Property, RigNode } from '../model/rig.js';
import { joinPath, pathOf, walk } from '../model/tree.js';
import { formatValue, typedJsonValue } from '../model/value.js';
import { printJson, printLine } from './output.js';
import { addressIn, type RemoteFlags, withSession } from './remote-session.js';
import { stopOrClosedPipe } from './signals.js';
import { printChanges, printSamples } from './watch-csv.js';

interface WatchFlags extends RemoteFlags {
  readonly timestamps?: boolean;
  readonly csv?: boolean;
  /** The time between the rows of a table, in milliseconds. */
  readonly interval?: number;
}

/** Prints the state and availability of a value or a subtree, and then each change, until it is stopped. */
export function watch(address: string, flags: WatchFlags): Promise<void> {
  return withSession(flags, async (session) => {
    const stopped = stopOrClosedPipe();
    const stop = startPrinting(session, () => resolve(session.tree, addressIn(address, flags)), flags);
    await stopped;
    // Our own disconnection is not an outage of the rig, so printing ends first.
    stop();
  });
}

function startPrinting(backend: Backend, select: () => Selection, flags: WatchFlags): Unsubscribe {
  const properties = (): Property[] => membersIn(select()).filter((each) => each.role === 'property');
  if (flags.interval !== undefined) return printSamples(backend, properties, flags.interval);
  if (flags.csv) return printChanges(backend, properties);

  // Programs read the lines in a pipe and the JSON, so those get a time only if it is asked for.
  const hasTime = flags.timestamps ?? (process.stdout.isTTY && !flags.json);
  const print = (record: object, words: string): void => {
    const time = hasTime ? new Date().toISOString() : undefined;
    if (flags.json) printJson({ time, ...record }, 0);
    else printLine(time ? `${time} ${words}` : words);
  };
  const covered = ({ nodes, member }: Selection): readonly RigNode[] =>
    member === undefined ? nodes.flatMap((node) => [...walk(node)]) : nodes;
  const stopStates = backend.onState(properties, (property, value) => {
    const path = pathOf(property);
    print(
      { path, value: typedJsonValue(property.definition.type, value) ?? null },
      `${path} ${value === undefined ? '(unknown)' : formatValue(value)}`,
    );
  });
  const stopAvailability = backend.onAvailability(
    () => ownersOf(backend.tree, covered(select())),
    ({ path }, online) => print({ path, online }, `${joinPath(path, 'availability')} ${online ? 'online' : 'offline'}`),
  );
  return () => {
    stopStates();
    stopAvailability();
  };
}
