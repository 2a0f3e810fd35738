import { memberAt } from '../../model/address.js';
import { RigError } from '../../model/errors.js';
import { runsHere } from '../../model/partition.js';
import type { Member, Property, Rig } from '../../model/rig.js';
import { type Condition, holds, type Interlock } from '../../model/rules.js';
import { pathOf } from '../../model/tree.js';
import { formatValue, type Value } from '../../model/value.js';

/** What is known of the values, and what is on its way to them. */
export interface PendingWrites {
  /** Nothing while it is unknown, in doubt, or on a device that is offline. */
  known(property: Property): Value | undefined;
  /** The values of the commands under way, oldest first; nothing for one whose effect can't be told. */
  coming(property: Property): readonly (Value | undefined)[];
  /** Since when it has been known to be at its safe value. */
  safeSince(property: Property): number;
}

/** An error if it is ruled out; or else the time until which it must wait, which is Infinity while that depends on others. */
export type Decision = RigError | number;

interface Bound {
  readonly interlock: Interlock;
  readonly outputs: readonly Property[];
  readonly inputs: readonly (readonly [Property, Condition])[];
}

/** Judges changes by a rig's interlocks. It keeps no state of its own. */
export class Interlocks {
  readonly all: readonly Bound[];
  private readonly byOutput = new Map<Member, Bound[]>();
  private readonly byInput = new Map<Member, Bound[]>();

  constructor(rig: Rig) {
    const at = (path: string): Property => memberAt(rig, path) as Property;
    // One lies wholly with one instance, as was checked at start.
    const own = rig.rules.interlocks.filter(({ outputs }) => outputs.some((path) => runsHere(rig, at(path))));
    this.all = own.map((interlock) => ({
      interlock,
      outputs: interlock.outputs.map(at),
      inputs: interlock.conditions.map((condition) => [at(condition.path), condition] as const),
    }));
    for (const bound of this.all) {
      for (const output of bound.outputs) this.byOutput.set(output, [...(this.byOutput.get(output) ?? []), bound]);
      for (const [input] of bound.inputs) this.byInput.set(input, [...(this.byInput.get(input) ?? []), bound]);
    }
  }

  guards(member: Member): boolean {
    return this.byOutput.has(member);
  }

  involves(member: Member): boolean {
    return this.byOutput.has(member) || this.byInput.has(member);
  }

  /** Whether an output may leave its safe value. */
  ruleOnActivating(output: Member, outlook: PendingWrites): Decision {
    const rulings = (this.byOutput.get(output) ?? []).flatMap(({ interlock, outputs, inputs }): Decision[] => {
      const { name, deadTime } = interlock;
      const others = deadTime === undefined ? [] : outputs.filter((other) => other !== output);
      return [
        ...others.flatMap((other) => [mustBeSafe(name, other, outlook), outlook.safeSince(other) + (deadTime ?? 0)]),
        ...inputs.map(([input, condition]) =>
          must(
            name,
            input,
            (value) => holds(condition, value),
            `${condition.comparison} ${formatValue(condition.value)}`,
            outlook,
          ),
        ),
      ];
    });
    return strictest(rulings);
  }

  /** The outputs that may not be active once an input has this value, each with the name of its interlock. */
  dependants(input: Member, value: Value | undefined): (readonly [Property, string])[] {
    const breaks = ([each, condition]: Bound['inputs'][number]): boolean =>
      each === input && (value === undefined || !holds(condition, value));
    return (this.byInput.get(input) ?? []).flatMap(({ interlock, outputs, inputs }) =>
      inputs.some(breaks) ? outputs.map((output) => [output, interlock.name] as const) : [],
    );
  }
}

export function strictest(rulings: readonly Decision[]): Decision {
  return (
    rulings.find((ruling) => ruling instanceof RigError) ?? (rulings as number[]).reduce((a, b) => Math.max(a, b), 0)
  );
}

export function mustBeSafe(interlock: string, output: Property, outlook: PendingWrites): Decision {
  const safe = output.definition.safe as Value;
  return must(interlock, output, (value) => value === safe, `= ${formatValue(safe)}`, outlook);
}

function must(
  interlock: string,
  property: Property,
  test: (value: Value) => boolean,
  wanted: string,
  outlook: PendingWrites,
): Decision {
  const coming = outlook.coming(property);
  const values = [outlook.known(property), ...coming];
  const passes = (value: Value | undefined): boolean => value !== undefined && test(value);
  if (values.every(passes)) return 0;
  const last = values.at(-1);
  // A command under way will put it right, so that OFF for one and ON for the other can be sent together.
  if (passes(last)) return Number.POSITIVE_INFINITY;
  const found =
    last === undefined ? 'is not known' : `${coming.length > 0 ? 'is being set to' : 'is'} ${formatValue(last)}`;
  return new RigError('interlock', `interlock ${interlock} needs ${pathOf(property)} ${wanted}, and it ${found}`);
}
