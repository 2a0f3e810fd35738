// What a client and a bridge agree on about `bridge/withdrawn`.
import { randomUUID } from 'node:crypto';

/** The most ids in one message. */
export const MAX_WITHDRAWN_IDS = 10_000;

/**
 * Gives a command's id an ending that nobody can guess. Only such ids can be withdrawn, so that one who may publish on
 * `bridge/withdrawn` can't block the commands that others are yet to send.
 */
export function withdrawableId(id: string): string {
  return `${id}~${randomUUID().slice(-12)}`;
}

export function isWithdrawableId(id: unknown): id is string {
  return typeof id === 'string' && /^[\w-]{1,50}~[0-9a-f]{12}$/.test(id);
}

/** Going to safe values is wanted however late it comes. */
export function mayWithdraw(address: string): boolean {
  return address !== 'bridge/safe';
}
