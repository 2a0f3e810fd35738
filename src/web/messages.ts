// The messages from the bridge to the page. They are no public contract, since both always come from one build. The
// page asks for each view, so nothing is sent to a frozen or slow page, and nothing is queued for it.

import type { Exploration } from './explorer/explorer.js';
import type { PlotData } from './history/history.js';

export interface Shape {
  readonly type: 'number' | 'boolean' | 'enum' | 'text' | 'time' | 'timestamp' | 'flags';
  readonly min?: number;
  readonly max?: number;
  readonly step?: number;
  readonly unit?: string;
  readonly options?: readonly string[];
  readonly default?: unknown;
}

/** A property, or with `args` an action, as declared once. */
export interface Declaration extends Partial<Shape> {
  readonly name: string;
  readonly access?: 'read' | 'write' | 'read_write';
  readonly source?: 'hardware' | 'assumed' | 'bridge' | 'formula' | 'cover';
  readonly estimated?: boolean;
  readonly momentary?: boolean;
  readonly precision?: number;
  readonly safe?: unknown;
  /** The rig file gives it a `min` and a `max`. Other limits are only those of its format on the wire. */
  readonly hasRange?: boolean;
  /** It is a setting, a diagnostic value or is never polled, so a card leaves it out. */
  readonly isMinor?: boolean;
  readonly args?: Readonly<Record<string, Shape>>;
}

/** One line of the tree: a node with its own value if it has one, or one of a node's other members. */
export interface Row {
  readonly path: string;
  readonly depth: number;
  /** The name that people read: the label, or else words made from the name or the address. */
  readonly title: string;
  /** Only the row of a node has `kind`, `serial` and `name`. */
  readonly kind?: string;
  readonly serial?: number;
  readonly name?: string;
  /** The node has a card on the overview, since it is a device or a cover. */
  readonly card?: 'device' | 'cover';
  /** The maker and the model. */
  readonly product?: string;
  /** The index of the row's property or action in the layout's `declarations`. */
  readonly declared?: number;
}

/** The rows of the page and the user's rights. It is sent after the login and after each reload. */
export interface Layout {
  readonly type: 'layout';
  readonly title: string;
  /** This bridge's name, if it runs only a part of the rig. */
  readonly instance?: string;
  readonly simulated: boolean;
  readonly user: string | null;
  readonly hasUsers: boolean;
  readonly mayControl: boolean;
  /** The subtrees that the user may reach; `''` is the whole rig. */
  readonly tops: readonly string[];
  readonly broker: { readonly host: string; readonly port: string; readonly tls: boolean };
  /** The links whose registers the user may explore, with the unit ids that the rig file has on each. */
  readonly modbusLinks: readonly { readonly id: string; readonly units: readonly number[] }[];
  readonly declarations: readonly Declaration[];
  readonly rows: readonly Row[];
}

/** The present state of one row. */
export interface Cell {
  readonly value?: string;
  /** The value is the last one heard, and may no longer hold. */
  readonly stale?: boolean;
  /** Why there is no value, if a reading or a formula has failed. */
  readonly unknown?: string;
  /** For a momentary value: its latest occurrence, the age of that in milliseconds, and how many there have been. */
  readonly occurrence?: { readonly value: string; readonly age: number; readonly count: number };
  /** Why its device does not answer. */
  readonly offline?: string;
  /** Why an interlock would refuse to let it leave its safe value. */
  readonly blocked?: string;
  /** It is no fault if the value is unknown: the device lacks it at present, or a cover has yet to find it. */
  readonly isAbsent?: boolean;
  /** On a node with a card: its device has yet to be found online or offline. */
  readonly isAwaited?: boolean;
  /** On a node with a card: how many milliseconds ago its device last gave a value. */
  readonly lastSeen?: number;
  /** On a node with a card: how many of the values on and below it have a read error. */
  readonly failing?: number;
}

export interface Detail {
  readonly path: string;
  readonly commandTopic: string;
  readonly stateTopics: readonly string[];
}

export interface LogLine {
  readonly date: number;
  readonly subject: string;
  readonly text: string;
  readonly bad?: boolean;
}

export type FeedKind = 'refused' | 'warning' | 'near_miss' | 'read_error' | 'offline' | 'fall_back' | 'restore';

/** One line of the feed that says why nothing happened. It stands for `count` repeats, the last of them at `date`. */
export interface FeedEntry {
  readonly id: number;
  readonly kind: FeedKind;
  readonly date: number;
  readonly count: number;
  readonly text: string;
  /** The first few of the `pathCount` rows that it concerns. */
  readonly paths: readonly string[];
  readonly pathCount: number;
  readonly topic?: string;
  /** For a near miss: the topic that was probably meant. */
  readonly meant?: string;
  /** The device is online again, or the values can be read again. */
  readonly isOver?: boolean;
}

export interface Faults {
  readonly link: string;
  readonly unplugged: boolean;
  readonly devices: readonly { readonly unit: number; readonly silent: boolean }[];
}

interface Counts {
  readonly online: boolean;
  readonly problem?: string;
  readonly queue: number;
  readonly timeouts: number;
  readonly errors: number;
  readonly damaged_frames: number;
}

export interface LinkHealth extends Counts {
  readonly load: number;
  readonly overloaded: boolean;
  readonly devices: readonly (Counts & { readonly unit_id: number; readonly latency_ms?: number })[];
}

export interface Diagnostics {
  readonly links: Readonly<Record<string, LinkHealth>>;
  readonly results: readonly LogLine[];
  readonly trace?: readonly LogLine[];
  readonly faults?: readonly Faults[];
}

export interface Timer {
  readonly path: string;
  readonly left: number;
  readonly failing?: boolean;
  /** Why this bridge can't reach its output at all. */
  readonly stranded?: string;
}

/** The present state of what the page shows, sent in answer to each `look`. */
export interface View {
  readonly type: 'view';
  /** When the view was made, by the bridge's clock. */
  readonly time: number;
  /** The same moment, in milliseconds since 1970. */
  readonly date: number;
  readonly brokerConnected: boolean;
  /** Why this instance does not serve, if it is one of several and has lost a conflict or is still joining. */
  readonly obstacle?: string;
  readonly offlineDevices: number;
  readonly cells: readonly (readonly [path: string, cell: Cell])[];
  readonly timers: readonly Timer[];
  readonly scenes: readonly { readonly name: string; readonly declared: boolean }[];
  /** The newest lines of the feed, as many as the page has asked for. */
  readonly feed: readonly FeedEntry[];
  readonly feedLength: number;
  readonly detail?: Detail;
  readonly diagnostics?: Diagnostics;
}

/** What has come of a command or a query. */
export interface Outcome {
  readonly ok: boolean;
  readonly text: string;
  readonly warning?: string;
  /** After a reload that has succeeded: the warnings about the rig file, as `check` words them. */
  readonly fileWarnings?: string;
  /** Nothing was done, because the command would move this many outputs and the user has yet to agree. */
  readonly wouldMove?: number;
  readonly reply?: Replies[keyof Replies];
}

/** Rising times in seconds since 1970, and then a list of numbers for each value, with `null` for a gap. */
export type Curves = PlotData;

/** The reply to each kind of query. A query moves nothing. */
export interface Replies {
  readonly sparklines: Curves[];
  readonly plot: Curves;
  /** The text of a CSV file. */
  readonly export: string;
  readonly explore: Exploration;
}

export type ToPage =
  | Layout
  | View
  | (Outcome & { readonly type: 'answer'; readonly id: number })
  | { readonly type: 'denied'; readonly text: string };
