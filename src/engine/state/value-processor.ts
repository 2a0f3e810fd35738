import type { Logger } from 'pino';
import type { LatestValue } from '../../link/device-session.js';
import type { Reading } from '../../link/driver.js';
import { asRigError, RigError } from '../../model/errors.js';
import type { Numeric } from '../../model/numbers.js';
import type { Device, Property } from '../../model/rig.js';
import { pathOf, siblingsOf } from '../../model/tree.js';
import type { Value } from '../../model/value.js';
import { checkValid, fromWire, isTiedToSiblings, type Siblings, withPrecision } from '../../model/wire-values.js';
import { CounterFilter } from './counter-filter.js';
import { type StateStore, UnknownInput } from './state-store.js';

/** What is kept of a property that is in a formula with its siblings. */
interface Tied {
  /** What its binding read last, and the number of the batch that it came in. */
  reading?: Reading;
  batch?: number;
  /** Its device has been offline since then. */
  isLost?: boolean;
  /** The values that go into it were not all read together. */
  isMixed?: boolean;
  /** Its state is older than its inputs or its reading, so no formula may use it. */
  isHeldBack?: boolean;
}

/**
 * The one way from what a binding has read to the state: `formula`, `valid`, `counter` and `precision`, and then the
 * formulas that use the value.
 */
export class ValueProcessor {
  private readonly tied = new WeakMap<Property, Tied>();
  private readonly heard = new WeakMap<Property, number>();
  /** The values before `precision` has rounded them. */
  private readonly exact = new WeakMap<Property, Value>();
  private readonly warned = new WeakSet<Property>();
  private readonly counters = new CounterFilter();
  private batch = 0;

  constructor(
    private readonly state: StateStore,
    private readonly log: Logger,
  ) {}

  /** Takes in what was read together. `asked` marks the answer to a command, which is published even if it is no news. */
  take(readings: readonly Reading[], asked: boolean): void {
    const changed: Property[] = [];
    const batch = ++this.batch;
    for (const reading of readings) {
      const { property } = reading;
      if (this.isOvertaken(reading)) continue;
      if (!isTiedToSiblings(property)) {
        this.convert(property, reading, asked);
        continue;
      }
      const tied = this.tiedOf(property);
      [tied.reading, tied.batch, tied.isLost] = [reading, batch, false];
      changed.push(property);
    }
    if (changed.length > 0) this.update(withDependants(changed), asked, batch);
  }

  /** Sets a state that is not read: of a value that the bridge holds, or that a device has accepted. */
  assume(property: Property, value: Value): void {
    this.exact.delete(property);
    this.state.record({ property, value }, true);
    this.inputChanged(property);
  }

  publishAgain(property: Property): void {
    const value = this.state.get(property);
    if (value !== undefined) this.state.record({ property, value }, true);
  }

  forget(property: Property): void {
    this.state.forget(property);
    this.inputChanged(property);
  }

  /** A write may lower these values, so a fall of a counter is believed at once. */
  expectChange(properties: readonly Property[]): void {
    for (const property of withDependants(properties)) this.counters.reset(property);
  }

  /** Withdraws the values that are derived from a device that has gone offline. */
  deviceLost({ properties }: Device): void {
    const inputs = properties.filter(isTiedToSiblings);
    for (const input of inputs) Object.assign(this.tiedOf(input), { reading: undefined, isLost: true });
    this.update(withDependants(inputs), false);
  }

  /** Evaluates these formulas from the present state, for a rig that has just been adopted. */
  evaluate(properties: readonly Property[]): void {
    this.update(withDependants(properties), true);
  }

  latest(property: Property): LatestValue {
    const value = this.state.get(property);
    if (value !== undefined) return { value, exact: this.exact.get(property) ?? value };
    return { error: this.state.unreadable.get(property) ?? new RigError('device_error', 'its value is not known') };
  }

  /** Gives a formula the value of one of its inputs. */
  readonly siblings: Siblings = (input) => {
    const { name } = input.definition;
    if (this.tied.get(input)?.isLost) throw new UnknownInput('offline', `the device of its input ${name} is offline`);
    const value = this.state.get(input);
    if (value !== undefined) return value;
    const reason = this.state.unreadable.get(input);
    if (reason instanceof UnknownInput) throw reason;
    const message = `its input ${name} is unknown${reason ? `: ${reason.message}` : ''}`;
    throw new UnknownInput(reason?.code ?? 'device_error', message);
  };

  private isOvertaken({ property, heard }: Reading): boolean {
    if (heard === undefined) return false;
    if (heard < (this.heard.get(property) ?? 0)) return true;
    this.heard.set(property, heard);
    return false;
  }

  private inputChanged(input: Property): void {
    if (!input.definition.links) return;
    Object.assign(this.tiedOf(input), { reading: undefined, isLost: false, isHeldBack: false });
    this.update(siblingsOf(input, input.definition.links.dependants), true);
  }

  /** Brings the states of tied properties up to date. They must come with each input before what uses it. */
  private update(properties: readonly Property[], asked: boolean, batch = Number.NaN): void {
    for (const property of properties) {
      const tied = this.tiedOf(property);
      const isFresh = tied.batch === batch;
      // A derived value has no reading of its own.
      const reading: Partial<Reading> | undefined = isFresh || property.source === 'device' ? tied.reading : {};
      if (!reading || (!isFresh && !property.definition.formula)) continue;
      const { links, formula } = property.definition;
      const polled = siblingsOf(property, formula ? (links?.polledInputs ?? []) : []);
      const freshCount = polled.filter((input) => this.tied.get(input)?.batch === batch).length;
      if (freshCount > 0) tied.isMixed = freshCount < polled.length || reading.error !== undefined;
      const inputs = siblingsOf(property, formula?.inputs ?? []);
      const mustWait = tied.isMixed || inputs.some((input) => this.tied.get(input)?.isHeldBack);
      tied.isHeldBack = !this.convert(property, reading, asked, mustWait);
    }
  }

  /**
   * Turns a reading into the state, and tells whether it has. While `mustWait` says that its inputs don't belong
   * together, the state can only become unknown.
   */
  private convert(
    property: Property,
    { value: raw, error: failure }: Partial<Reading>,
    asked: boolean,
    mustWait = false,
  ): boolean {
    let value: Value;
    try {
      if (failure) throw failure;
      value = fromWire(property, raw, this.siblings);
      if (mustWait) return false;
      checkValid(property, value);
    } catch (error) {
      if (mustWait && !failure && !(error instanceof UnknownInput)) return false;
      this.counters.interrupt(property);
      this.state.record({ property, error: asRigError(error) }, asked);
      return true;
    }
    const { counter, precision } = property.definition;
    if (counter && !this.counters.accepts(property, value as Numeric)) return false;
    this.warnBeyondLimits(property, value);
    if (precision !== undefined) this.exact.set(property, value);
    this.state.record({ property, value: withPrecision(property, value) }, asked);
    return true;
  }

  private warnBeyondLimits(property: Property, value: Value): void {
    const { type } = property.definition;
    if (type.type !== 'number') return;
    const { min = -Infinity, max = Infinity } = type;
    if (((value as Numeric) >= min && (value as Numeric) <= max) || this.warned.has(property)) return;
    this.warned.add(property);
    const limit = (value as Numeric) < min ? `below its min of ${min}` : `above its max of ${max}`;
    this.log.warn(
      { path: pathOf(property) },
      `the value ${value} is ${limit}, which limits only commands. If it is no real value, add valid or no_value`,
    );
  }

  private tiedOf(property: Property): Tied {
    const tied = this.tied.get(property) ?? {};
    this.tied.set(property, tied);
    return tied;
  }
}

/** The properties with all whose formulas use them, each input before what uses it. */
function withDependants(properties: readonly Property[]): Property[] {
  const all = new Set(properties);
  for (const property of properties)
    for (const dependant of siblingsOf(property, property.definition.links?.dependants ?? [])) all.add(dependant);
  return [...all].sort((a, b) => (a.definition.links?.rank ?? 0) - (b.definition.links?.rank ?? 0));
}
