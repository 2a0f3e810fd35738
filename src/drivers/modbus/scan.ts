import type { Clock } from '../../link/clock.js';
import { Line } from '../../link/line.js';
import { characterTime, type Transport } from '../../link/transport.js';
import { asRigError } from '../../model/errors.js';
import type { Link } from '../../model/rig.js';
import { describeReply } from './describe-frames.js';
import { exceptionIn, readQuery } from './pdu.js';
import { framingFor } from './protocol.js';

interface Finding {
  readonly unitId: number;
  /** The unit's answer to a read of address 0. It is absent if the unit did not answer. */
  readonly answer?: string;
}

/**
 * Looks for units on a line by reading register 0 of each, with functions 3 and 4 only. An exception proves that a unit
 * is there just as well as a value does.
 */
export async function* scanUnits(
  link: Pick<Link, 'protocol' | 'format' | 'echo'>,
  transport: Transport,
  units: readonly number[],
  timeout: number,
  clock: Clock,
): AsyncGenerator<Finding> {
  const framing = framingFor(link);
  let line!: Line;
  const opening = new Promise<void>((opened, reject) => {
    const down = (reason: string): void => reject(new Error(reason));
    line = new Line({ transport, driver: framing, clock, characterTime: characterTime(link.format), opened, down });
    line.open();
  });

  async function ask(unitId: number): Promise<string | undefined> {
    let refusal: string | undefined;
    for (const table of ['holding', 'input'] as const) {
      const query = readQuery(table, 0, 1);
      try {
        await line.quiet(0, timeout, false);
        const reply = await line.exchange(framing.request(unitId, query), timeout);
        if (!exceptionIn(reply)) return `${table} 0 = ${describeReply(query.pdu, reply)}`;
        refusal ??= `it has no register 0 (exception ${reply[1]})`;
      } catch (error) {
        if (asRigError(error).code !== 'timeout') throw error;
      }
    }
    return refusal;
  }

  try {
    await opening;
    for (const unitId of units) yield { unitId, answer: await ask(unitId) };
  } finally {
    await line.close('the scan is over');
  }
}
