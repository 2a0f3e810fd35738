import type { Logger } from 'pino';
import type { LatestValue } from '../../link/device-session.js';
import type { Reading } from '../../link/driver.js';
import { NotProvided } from '../../link/exchange-errors.js';
import { asRigError, RigError } from '../../model/errors.js';
import type { Numeric } from '../../model/numbers.js';
import type { Device, Property } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import type { Value } from '../../model/value.js';
import { checkValid, fromWire, isTiedToSiblings, type Siblings } from '../../model/wire-values.js';
import { CounterFilter } from './counter-filter.js';
import { type StateStore, UnknownInput } from './state-store.js';
import { type TiedValue, TiedValues } from './tied-values.js';

const isGood = ({ error }: Reading): boolean => error === undefined;

/**
 * The one way from what a binding has read to the state: `formula`, `valid` and `counter`, and then the formulas that
 * use the value.
 */
export class ValueProcessor {
  private readonly tied = new TiedValues();
  private readonly heard = new WeakMap<Property, number>();
  private readonly warned = new WeakSet<Property>();
  private readonly counters = new CounterFilter();
  private batch = 0;

  constructor(
    private readonly state: StateStore,
    private readonly log: Logger,
  ) {}

  /**
   * Takes in what was read together. `asked` marks the answer to a command, which is published even if it is no news.
   */
  take(readings: readonly Reading[], asked: boolean): void {
    const changed: TiedValue[] = [];
    const batch = ++this.batch;
    const device = readings.find(isGood)?.property.device;
    if (device) this.state.heardFrom(device);
    for (const reading of readings) {
      const { property } = reading;
      if (this.isOvertaken(reading)) continue;
      if (!property.definition.links) {
        this.convert(property, reading.value, reading.error, asked);
        continue;
      }
      const tied = this.tied.of(property);
      tied.setReading(reading.value, reading.error);
      tied.batch = batch;
      tied.isLost = false;
      // Most polls change nothing. Should an input change later in the batch, that brings this value along.
      if (tied.result === undefined || tied.isMixed || asked || !tied.feedsOnlyPolled) changed.push(tied);
      else this.state.recordSame(property, tied.result, false);
    }
    if (changed.length > 0) this.update(changed, asked, batch);
  }

  /** Sets states that are not read: of values that the bridge holds, or that a device has accepted. */
  assume(values: readonly { readonly member: Property; readonly value: Value }[]): void {
    for (const { member: property, value } of values) this.state.record({ property, value }, true);
    this.inputsChanged(values.map(({ member }) => member));
  }

  publishAgain(property: Property): void {
    const value = this.state.exact(property);
    if (value !== undefined && !property.definition.momentary) this.state.record({ property, value }, true);
  }

  forget(property: Property): void {
    this.state.forget(property);
    this.inputsChanged([property]);
  }

  /** A write may lower these values, so a fall of a counter is believed at once. */
  expectChange(properties: readonly Property[]): void {
    for (const property of properties) {
      this.counters.reset(property);
      if (!property.definition.links) continue;
      const tied = this.tied.of(property);
      tied.dropResults();
      for (const dependant of tied.dependants) this.counters.reset(dependant.property);
    }
  }

  /** Withdraws the values that are derived from a device that has gone offline. */
  deviceLost({ properties }: Device): void {
    const inputs = properties.filter(isTiedToSiblings).map((property) => this.tied.of(property));
    for (const input of inputs) {
      input.setReading();
      input.isLost = true;
    }
    this.update(inputs, false);
  }

  /** Takes the properties of a new or reloaded rig, and evaluates their formulas from the present state. */
  adopt(properties: readonly Property[]): void {
    const linked = properties.filter(({ definition }) => definition.links);
    this.tied.adopt(linked);
    this.update(
      linked.map((property) => this.tied.of(property)),
      true,
    );
  }

  latest(property: Property): LatestValue {
    const value = this.state.get(property);
    if (value !== undefined) return { value, exact: this.state.exact(property) as Value };
    return { error: this.state.unreadable.get(property) ?? new RigError('device_error', 'its value is not known') };
  }

  /** Gives a formula the value of one of its inputs. */
  readonly siblings: Siblings = (input) => {
    const { name } = input.definition;
    if (this.tied.of(input).isLost) throw new UnknownInput('offline', `the device of its input ${name} is offline`);
    const value = this.state.exact(input);
    if (value !== undefined) return value;
    const reason = this.state.unreadable.get(input);
    if (reason instanceof UnknownInput || reason instanceof NotProvided) throw reason;
    const message = `its input ${name} is unknown${reason ? `: ${reason.message}` : ''}`;
    throw new UnknownInput(reason?.code ?? 'device_error', message);
  };

  private isOvertaken({ property, heard }: Reading): boolean {
    if (heard === undefined) return false;
    if (heard < (this.heard.get(property) ?? 0)) return true;
    this.heard.set(property, heard);
    return false;
  }

  private inputsChanged(properties: readonly Property[]): void {
    const inputs = properties.filter(({ definition }) => definition.links).map((property) => this.tied.of(property));
    for (const input of inputs) Object.assign(input, { isLost: false, isHeldBack: false }).setReading();
    this.update(inputs, true);
  }

  /** Brings the states of these values up to date, and then those of the formulas that use them. */
  private update(changed: readonly TiedValue[], asked: boolean, batch = Number.NaN): void {
    for (const tied of this.tied.withDependants(changed)) {
      const { property, raw, failure, polledInputs, result } = tied;
      const isFresh = tied.batch === batch;
      const { formula, momentary } = property.definition;
      if (!isFresh && (!formula || momentary || (property.source === 'device' && raw === undefined))) continue;
      let freshCount = 0;
      for (const input of polledInputs) if (input.batch === batch) freshCount++;
      if (freshCount > 0) tied.isMixed = freshCount < polledInputs.length || (isFresh && failure !== undefined);
      if (result !== undefined && !tied.isMixed) {
        this.state.recordSame(property, result, asked);
        continue;
      }
      const mustWait = tied.isMixed || tied.inputs.some(({ isHeldBack }) => isHeldBack);
      tied.isHeldBack = !this.convert(property, raw, isFresh ? failure : undefined, asked, mustWait);
      tied.dropResults();
      if (!tied.isHeldBack) tied.result = this.state.exact(property);
    }
  }

  /**
   * Turns a reading into the state, and tells whether it has. While `mustWait` says that its inputs don't belong
   * together, the state can only become unknown.
   */
  private convert(
    property: Property,
    raw: Value | undefined,
    failure: RigError | undefined,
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
      if (mustWait && !failure && !(error instanceof UnknownInput || error instanceof NotProvided)) return false;
      this.counters.interrupt(property);
      this.state.record({ property, error: asRigError(error) }, asked);
      return true;
    }
    if (property.definition.counter && !this.counters.accepts(property, value as Numeric)) return false;
    this.warnBeyondLimits(property, value);
    this.state.record({ property, value }, asked);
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
}
