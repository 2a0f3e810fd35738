import { EventEmitter } from 'node:events';

/** Emits `ready` when the bridge of this process has read its devices and joined its broker. */
export const readiness: EventEmitter<{ ready: [] }> = new EventEmitter();
