import type { RigError } from '../model/errors.js';
import type { Action, Device, Property } from '../model/rig.js';
import type { Args, Value } from '../model/value.js';

// What the scheduler asks of a protocol. A driver turns values into frames and back; when a frame goes out, how
// often, and what silence means is decided outside it, in the same way for every protocol.

/** How many milliseconds a device may take to show a write that it has acknowledged, with no `confirm_within`. */
export const LATE_WRITE_TIME = 4000;

export interface Frame {
  readonly frame: Buffer;
  /** What it means, for the wire trace. */
  describe(): string;
}

/** One frame, and the way to recognise its reply. */
export interface Request<Reply> extends Frame {
  /** In bytes; its time on the wire is added to the timeout. */
  readonly replyLength: number;
  /** Given each chunk that arrives, until it returns the reply. It may throw a RigError. */
  hear(chunk: Buffer): Reply | undefined;
  /** For a reply that ends when the device stops talking: `hear` is given an empty chunk after this much silence. */
  readonly silence?: number;
  /** Called when the time is up. It may describe what came instead of the reply or, if nothing did, what to check. */
  unanswered?(): string | undefined;
  explain(reply: Reply): string;
}

/** The line, lent to a driver for one job. Each call rejects with a RigError. */
export interface Bus {
  /** Whether the job is a poll, and not part of a command. */
  readonly isPoll: boolean;
  /** Whether the command is about to expire, or is a fall-back, or has one waiting behind it. */
  readonly isInHurry: boolean;
  /** For a frame that changes nothing. It may be built and sent several times. */
  read<Reply>(build: (isRetry: boolean) => Request<Reply>): Promise<Reply>;
  /** Like `read`, but sent once, and silence is not held against the device. */
  probe<Reply>(build: () => Request<Reply>): Promise<void>;
  /**
   * For a frame that changes something: sent once, and never after its command has expired. A driver whose device may
   * say that it is busy gives a function, with which the frame is then built and sent again.
   */
  write<Reply>(request: Request<Reply> | (() => Request<Reply>)): Promise<Reply>;
  /** Like `write`, where no reply will come. The line then rests for `rest` milliseconds. */
  send(frame: Frame, rest: number): Promise<void>;
  /**
   * Says that the device has taken a part of a write that needs several frames. The rest is then sent even if the
   * command expires meanwhile, and if the rest fails, the outcome is `unknown`.
   */
  markPartlyWritten(): void;
  /** Waits for this many milliseconds, in which other devices may use the line. */
  pause(duration: number): Promise<void>;
  /** Has all the device's values read again at once, even those whose polling is off. */
  pollAllSoon(): void;
  /** For code that may reach the hardware by other means than frames. It is given the timeout, and must keep it. */
  call<Reply>(changes: boolean, work: (timeout: number) => Promise<Reply>): Promise<Reply>;
}

export type Write =
  { readonly member: Property; readonly value: Value } | { readonly member: Action; readonly args: Args };

export type Reading = {
  readonly property: Property;
  /** Numbers the readings of a link on which a report can overtake a reply. An older one never replaces a newer. */
  readonly heard?: number;
} & ({ readonly value: Value; readonly error?: undefined } | { readonly value?: undefined; readonly error: RigError });

/** Values that one frame reads. */
export interface Read {
  readonly properties: readonly Property[];
  /** Gives the readings, or smaller reads to try if the device won't take this one. */
  run(bus: Bus): Promise<Reading[] | { readonly parts: Read[] }>;
}

/**
 * How a device took a write. `sent`: it never answers. `altered`: its answer names another value than it was sent.
 * `doubt` says what is wrong with an answer that does not show whether the device has taken the write at all.
 */
export type Receipt = 'acknowledged' | 'sent' | 'altered' | { readonly doubt: string };

/** What a driver may tell its link beside the replies. */
export interface LinkReports {
  /** A reply came that no request of ours accounts for, so others may have been matched to the wrong requests. */
  surplus(message: string): void;
  /** The driver has worked round a device's habit, and the message says how to spare it that. It is logged once. */
  advise(device: Device, message: string): void;
}

/** The one frame of an urgent action. */
export interface Interruption {
  readonly frame: Frame;
  readonly isAnswered: boolean;
  /** Tells the driver that the frame has gone out, so that it can keep its answer apart from others. */
  sent?(): void;
}

/** Where a value is written in its device: from `start` up to but not including `end`, in any unit, within an area. */
export interface WirePlace {
  readonly area: string;
  readonly start: number;
  readonly end: number;
}

export interface DeviceDriver {
  /** Runs before anything else whenever the port opens or the device may have restarted. */
  setup?(bus: Bus): Promise<void>;
  /** Covers the properties with the cheapest frames, each on the wire for about `longest` milliseconds at most. */
  planReads(properties: readonly Property[], longest: number): Read[];
  /** How many of these, counted from the first, can go out as one frame: at least one, if there is any. */
  batch(waiting: Iterable<Property | Action>): number;
  /** For `any_order`, which sorts writes by their places. A value that can never share a frame has none. */
  placeOf?(property: Property): WirePlace | undefined;
  /**
   * If the device refuses a batch (`device_error`), each of its writes is tried again alone. `notShownYet` are earlier
   * writes that a read does not show yet. A frame that carries other values along must not undo them.
   */
  write(writes: readonly Write[], bus: Bus, notShownYet: Iterable<Write>): Promise<Receipt>;
  /**
   * For a device that listens while it works: the one frame of an `urgent` action, which is then sent even while the
   * reply to another request is awaited. Gives undefined if the action takes more than one frame.
   */
  interruption?(write: Write): Interruption | undefined;
}

export interface LinkDriver {
  /** The silence that the protocol demands before a frame, in milliseconds. */
  readonly gap: number;
  /**
   * What a reply can be trusted to identify. That decides what a late reply could be mistaken for: a later reply of
   * its device if it names the device, and any reply if it names nothing. A request's number is never trusted, as some
   * gateways give a late reply the newest one.
   */
  readonly repliesName: 'device' | 'nothing';
  /** The port was opened anew: forget what was learnt about the old one. */
  opened(): void;
  /** Bytes that arrive while no request waits. Returns true if they look like a second reply to the last one. */
  overhear(chunk: Buffer): boolean;
  device(device: Device): DeviceDriver;
  /** The bridge is stopping, and no job runs. */
  stop?(): Promise<void>;
}
