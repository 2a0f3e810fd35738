import { decodePayload, idOf } from '../contract/payload.js';

const MAX_IDS = 20_000;

/**
 * The commands that clients have given up on, because the node that they were sent to hung. If that node wakes up and
 * passes them on, they must not run. A client lists their ids on `bridge/withdrawn`, through another node.
 */
export class WithdrawnCommands {
  private readonly ids = new Set<unknown>();

  received(payload: string): void {
    let ids: unknown;
    try {
      ids = JSON.parse(payload);
    } catch {
      return;
    }
    for (const id of Array.isArray(ids) ? ids : []) if (typeof id === 'string' && id.length < 100) this.ids.add(id);
    for (const id of this.ids) if (this.ids.size <= MAX_IDS || !this.ids.delete(id)) break;
  }

  includes(payload: Buffer | string): boolean {
    return this.ids.size > 0 && this.ids.has(idOf(decodePayload(Buffer.from(payload))));
  }
}
