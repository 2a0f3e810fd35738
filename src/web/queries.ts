import { setImmediate } from 'node:timers/promises';
import { authorize } from '../engine/accounts.js';
import { RigError } from '../model/errors.js';
import { quote } from '../model/messages.js';
import type { Property } from '../model/rig.js';
import type { Replies } from './messages.js';
import type { RowTarget } from './page-layout.js';
import type { RequestOf } from './requests.js';
import type { ViewOptions } from './views.js';

/** An export may have 65,000 lines. After this many, commands, polls and timers get their turn. */
const LINES_AT_A_TIME = 250;

/** Who asks. `targets` has the rows that this user may see, and `signal` aborts when their page closes. */
interface Asker {
  readonly caller: string | null;
  readonly targets: ReadonlyMap<string, RowTarget>;
  readonly signal: AbortSignal;
}

/** Answers a page's query for history or for registers, or throws if its user may not have the answer. */
export async function answerQuery(
  query: RequestOf<keyof Replies>,
  { caller, targets, signal }: Asker,
  { engine, clock, history }: ViewOptions,
): Promise<Replies[keyof Replies]> {
  if (query.type === 'explore') {
    // The explorer can read any register of any device, and takes time on the line.
    const allow = (): void => authorize(engine.rig.rules, caller, 'control', ['']);
    allow();
    const { exploreRegisters } = await import('./explorer/explorer.js');
    const exploration = await exploreRegisters(query, { engine, clock, signal });
    // A reload may have taken the right away meanwhile.
    allow();
    return exploration;
  }
  const properties = query.paths.map((path): Property => {
    const member = targets.get(path)?.member;
    if (member?.role === 'property') return member;
    throw new RigError('unknown_address', `${quote(path)} is not a value that you may see`);
  });
  if (query.type === 'sparklines') return properties.map((property) => history.sparkline(property));
  if (query.type === 'plot') return history.plot(properties, query.range, query.points);
  const lines: string[] = [];
  for (const line of history.csvLines(properties, query.range))
    if (lines.push(`${line}\r\n`) % LINES_AT_A_TIME === 0) await setImmediate(undefined, { signal });
  return lines.join('');
}
