import { EventEmitter } from 'node:events';

export type Milestones = EventEmitter<{ ready: []; command: [] }>;

/** Tells the launcher in main.ts when the bridge of this process is ready, and each time that it has run a command. */
export const milestones: Milestones = new EventEmitter();
