import { groupBy } from '../model/group-by.js';
import type { Property } from '../model/rig.js';
import { planReads } from './consistent-reads.js';
import type { DeviceDriver, Read } from './driver.js';

/** A command may have to wait for one poll frame, so this bounds its wait, in milliseconds. */
const LONGEST_POLL = 100;

export interface Poll {
  readonly read: Read;
  readonly period: number;
  due: number;
  /** How often it has failed in a row. */
  failures: number;
}

/** A device's polls, soonest first. Each exists once and is only ever moved, so no backlog can build. */
export class PollPlan {
  /** The polls that have neither worked nor failed since the device appeared. It is not online until there is none. */
  readonly unread = new Set<Poll>();
  private readonly polls: Poll[] = [];
  private readonly byProperty = new Map<Property, Poll>();

  constructor(driver: DeviceDriver, properties: readonly Property[], now: number) {
    const readable = properties.filter(({ definition }) => definition.readable);
    for (const [period, group] of groupBy(readable, ({ definition }) => definition.settings.poll)) {
      for (const read of planReads(driver, group, LONGEST_POLL)) this.unread.add(this.add(read, period, now));
    }
  }

  get next(): Poll | undefined {
    return this.polls[0];
  }

  move(poll: Poll, due: number): void {
    const at = this.polls.indexOf(poll);
    // A poll that was running when the device was lost belongs to the plan before this one.
    if (at < 0) return;
    this.polls.splice(at, 1);
    poll.due = due;
    this.insert(poll);
  }

  replace(poll: Poll, parts: readonly Read[]): void {
    const at = this.polls.indexOf(poll);
    if (at < 0) return;
    this.polls.splice(at, 1);
    const unread = this.unread.delete(poll);
    for (const read of parts) {
      const part = this.add(read, poll.period, poll.due);
      if (unread) this.unread.add(part);
    }
  }

  /** Brings forward a poll that has been working, to tell a dead device from one that only ignores `suspect`. */
  pollAnotherFirst(suspect: Poll): void {
    const working = this.polls.find((poll) => poll !== suspect && poll.failures === 0);
    if (working && working.due > suspect.due) this.move(working, suspect.due);
  }

  /** Makes the polls of these values due now, even where polling is off. It is for values whose state is uncertain. */
  pollNow(properties: Iterable<Property>, now: number): void {
    for (const property of properties) {
      const poll = this.byProperty.get(property);
      if (poll && poll.due > now) this.move(poll, now);
    }
  }

  private add(read: Read, period: number, due: number): Poll {
    const poll: Poll = { read, period, due, failures: 0 };
    for (const property of read.properties) this.byProperty.set(property, poll);
    this.insert(poll);
    return poll;
  }

  private insert(poll: Poll): void {
    this.polls.splice(this.polls.findLastIndex((other) => other.due <= poll.due) + 1, 0, poll);
  }
}
