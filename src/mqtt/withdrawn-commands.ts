import { decodePayload, idOf } from '../contract/payload.js';
import { isWithdrawableId, MAX_WITHDRAWN_IDS, mayWithdraw } from '../contract/withdrawal.js';

/** Beyond this many ids, the oldest are forgotten. */
const MAX_IDS = 2 * MAX_WITHDRAWN_IDS;
const MAX_BYTES = 1024 * 1024;

/**
 * The commands that clients have given up on, because the node that they were sent to hung. If that node wakes up and
 * passes them on, they must not run. A client lists their ids on `bridge/withdrawn`, through another node.
 */
export class WithdrawnCommands {
  private readonly ids = new Set<unknown>();

  received(payload: Buffer | string): void {
    for (const id of listIn(payload).filter(isWithdrawableId)) this.ids.add(id);
    for (const id of this.ids) {
      if (this.ids.size <= MAX_IDS) break;
      this.ids.delete(id);
    }
  }

  includes(address: string, payload: Buffer | string): boolean {
    return this.ids.size > 0 && mayWithdraw(address) && this.ids.has(idOf(decodePayload(Buffer.from(payload))));
  }
}

function listIn(payload: Buffer | string): unknown[] {
  if (payload.length > MAX_BYTES) return [];
  try {
    const list: unknown = JSON.parse(payload.toString());
    return Array.isArray(list) ? list : [];
  } catch {
    return [];
  }
}
