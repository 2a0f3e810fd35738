import type { RigError } from '../../model/errors.js';
import type { Property } from '../../model/rig.js';
import { siblingsOf } from '../../model/tree.js';
import type { Value } from '../../model/value.js';

/** Most lists are empty. Sharing one keeps a poll of thousands of values within the processor's cache. */
const NONE: readonly TiedValue[] = [];

/** What is kept of a property that has a formula, or is in one. */
export class TiedValue {
  /** What its binding read last or why that failed, and the number of the batch that it came in. */
  raw: Value | undefined = undefined;
  failure: RigError | undefined = undefined;
  batch = 0;
  /** Its state, for as long as neither its reading nor an input has changed. Most polls then need no evaluation. */
  result: Value | undefined = undefined;
  /** Its device has gone offline since that reading. */
  isLost = false;
  /** The values that go into it were not all read together. */
  isMixed = false;
  /** Its state is older than its inputs or its reading, so no formula may use it. */
  isHeldBack = false;
  /** These four are the property's `links`, looked up once for each rig because every poll needs them. */
  rank = 0;
  inputs: readonly TiedValue[] = NONE;
  polledInputs: readonly TiedValue[] = NONE;
  dependants: readonly TiedValue[] = NONE;
  /** Whether every formula that uses it belongs to a polled value. Those have their own readings in the same batch. */
  feedsOnlyPolled = false;
  /** Lets `withDependants` list it only once: the number of the last call that has listed it. */
  listedIn = 0;

  constructor(readonly property: Property) {}

  /** Takes what its binding has read. With no arguments, it forgets that. */
  setReading(raw?: Value, failure?: RigError): void {
    const isSame = raw !== undefined && raw === this.raw;
    this.raw = raw;
    this.failure = failure;
    if (!isSame) this.dropResults();
  }

  dropResults(): void {
    this.result = undefined;
    for (const dependant of this.dependants) dependant.result = undefined;
  }
}

/** The tied values of the running rig. */
export class TiedValues {
  private byProperty = new Map<Property, TiedValue>();
  private lists = 0;

  /** Takes the properties of a rig that have `links`. One that has outlived a reload keeps its reading. */
  adopt(properties: readonly Property[]): void {
    // A derived value is a new object after a reload, and must not use inputs that the old one could not.
    const mixed = new Set([...this.byProperty.values()].flatMap((tied) => (tied.isMixed ? tied.polledInputs : NONE)));
    this.byProperty = new Map(properties.map((property) => [property, this.of(property)]));
    for (const property of properties) {
      const { links, formula } = property.definition;
      const named = (names: readonly string[] = []): readonly TiedValue[] =>
        names.length === 0 ? NONE : siblingsOf(property, names).map((sibling) => this.of(sibling));
      const tied = this.of(property);
      tied.result = undefined;
      tied.rank = links?.rank ?? 0;
      tied.inputs = named(formula?.inputs);
      tied.polledInputs = named(formula?.inputs.length ? links?.polledInputs : []);
      tied.isMixed = tied.polledInputs.some((input) => mixed.has(input));
      tied.dependants = named(links?.dependants);
      tied.feedsOnlyPolled = tied.dependants.every(
        ({ property: each }) => each.source === 'device' && each.definition.readable,
      );
    }
  }

  of(property: Property): TiedValue {
    let tied = this.byProperty.get(property);
    if (!tied) {
      tied = new TiedValue(property);
      this.byProperty.set(property, tied);
    }
    return tied;
  }

  /** These values with all whose formulas use them, each input before what uses it. */
  withDependants(values: readonly TiedValue[]): TiedValue[] {
    const number = ++this.lists;
    const list: TiedValue[] = [];
    const add = (tied: TiedValue): void => {
      if (tied.listedIn !== number) list.push(tied);
      tied.listedIn = number;
    };
    for (const tied of values) {
      add(tied);
      tied.dependants.forEach(add);
    }
    return list.sort((a, b) => a.rank - b.rank);
  }
}
