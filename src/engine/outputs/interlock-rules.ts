import { memberAt } from '../../model/address.js';
import { RigError } from '../../model/errors.js';
import { runsHere } from '../../model/partition.js';
import type { Member, Property, Rig } from '../../model/rig.js';
import { type Condition, holds, type Interlock } from '../../model/rules.js';
import { pathOf } from '../../model/tree.js';
import { formatValue, type Value } from '../../model/value.js';
import { derivedFrom, inputsBehind } from './derived-inputs.js';

/** What is known of the values, and what is on its way to them. */
export interface ValueView {
  /** Gives nothing while the value is unknown, uncertain, or on a device that is offline. */
  known(property: Property): Value | undefined;
  /** What each pending write leaves it with, oldest first. An entry is undefined where that is not known. */
  pending(property: Property): readonly (Value | undefined)[];
  /** Since when it has been known to be at its safe value. */
  safeSince(property: Property): number;
}

/** What is to be done with a write. A wait `until` Infinity lasts until some other write has settled. */
export type Decision =
  | { readonly kind: 'go' }
  | { readonly kind: 'wait'; readonly until: number }
  | { readonly kind: 'refuse'; readonly error: RigError };

export const GO: Decision = { kind: 'go' };
export const WAIT_FOR_OTHERS: Decision = { kind: 'wait', until: Infinity };

export function waitUntil(until: number, now: number): Decision {
  return until > now ? { kind: 'wait', until } : GO;
}

/** A refusal if there is one, or else the longest wait. */
export function strictest(decisions: readonly Decision[]): Decision {
  let result = GO;
  for (const decision of decisions) {
    if (decision.kind === 'refuse') return decision;
    if (decision.kind === 'wait' && (result.kind !== 'wait' || decision.until > result.until)) result = decision;
  }
  return result;
}

/** An output that may be active only `while` some other value meets a condition. */
export interface Dependant {
  readonly output: Property;
  /** The name of the interlock that says so. */
  readonly interlock: string;
}

/** An interlock with its paths resolved. */
interface Rule {
  readonly interlock: Interlock;
  readonly outputs: readonly Property[];
  readonly inputs: readonly (readonly [Property, Condition])[];
}

/** What `one_of`, `dead_time`, `only` and `while` mean. It keeps no state of its own. */
export class InterlockRules {
  private readonly byOutput = new Map<Member, Rule[]>();
  private readonly byInput = new Map<Member, Rule[]>();
  /** For a value that goes into derived values: those of them that a `while` names. */
  private readonly derived = new Map<Member, Set<Property>>();

  constructor(rig: Rig) {
    const at = (path: string): Property => memberAt(rig, path) as Property;
    for (const interlock of rig.rules.interlocks) {
      const outputs = interlock.outputs.map(at);
      // An interlock never spans instances, as was checked at start.
      if (!outputs.some((output) => runsHere(rig, output))) continue;
      const inputs = interlock.conditions.map((condition) => [at(condition.path), condition] as const);
      const rule = { interlock, outputs, inputs };
      for (const output of outputs) this.byOutput.set(output, [...(this.byOutput.get(output) ?? []), rule]);
      for (const [input] of inputs) this.byInput.set(input, [...(this.byInput.get(input) ?? []), rule]);
    }
    for (const input of this.inputs())
      for (const source of inputsBehind(input))
        this.derived.set(source, (this.derived.get(source) ?? new Set()).add(input));
  }

  /** The derived values in conditions that the member goes into. */
  derivedInputsUsing(member: Member): Property[] {
    return [...(this.derived.get(member) ?? [])];
  }

  /** Every value that a `while` names. */
  inputs(): Property[] {
    return [...this.byInput.keys()] as Property[];
  }

  guards(member: Member): boolean {
    return this.byOutput.has(member);
  }

  involves(member: Member): boolean {
    return this.byOutput.has(member) || this.byInput.has(member) || this.derived.has(member);
  }

  /** Whether an output may leave its safe value. */
  decideActivation(output: Member, view: ValueView, now: number): Decision {
    const decisions = (this.byOutput.get(output) ?? []).flatMap(({ interlock, outputs, inputs }) => {
      const { name, deadTime } = interlock;
      const excluded = deadTime === undefined ? [] : outputs.filter((other) => other !== output);
      return [
        ...excluded.map((other) => requireSafe({ output: other, interlock: name }, view)),
        ...excluded.map((other) => waitUntil(view.safeSince(other) + (deadTime ?? 0), now)),
        ...inputs.map(([input, condition]) => requireCondition(name, input, condition, view)),
      ];
    });
    return strictest(decisions);
  }

  /** The outputs that may not be active once an input has this value. An unknown value meets no condition. */
  dependants(input: Member, value: Value | undefined): Dependant[] {
    const isBroken = ([each, condition]: Rule['inputs'][number]): boolean =>
      each === input && (value === undefined || !holds(condition, value));
    return (this.byInput.get(input) ?? [])
      .filter(({ inputs }) => inputs.some(isBroken))
      .flatMap(({ interlock, outputs }) => outputs.map((output) => ({ output, interlock: interlock.name })));
  }
}

export function requireSafe({ output, interlock }: Dependant, view: ValueView): Decision {
  const { type, safe } = output.definition;
  const condition: Condition = { path: pathOf(output), comparison: '=', value: safe as Value, type };
  return requireCondition(interlock, output, condition, view);
}

/** The condition must hold now, and after each pending write. */
function requireCondition(interlock: string, property: Property, condition: Condition, view: ValueView): Decision {
  const pending = pendingValues(property, view);
  const values = [view.known(property), ...pending];
  const passes = (value: Value | undefined): boolean => value !== undefined && holds(condition, value);
  if (values.every(passes)) return GO;
  const last = values.at(-1);
  // A pending write will put it right. This is why OFF for one output and ON for the other can be sent together.
  if (passes(last)) return WAIT_FOR_OTHERS;
  const wanted = `${pathOf(property)} ${condition.comparison} ${formatValue(condition.value)}`;
  const found =
    last === undefined ? 'is not known' : `${pending.length > 0 ? 'is being set to' : 'is'} ${formatValue(last)}`;
  return {
    kind: 'refuse',
    error: new RigError('interlock', `interlock ${interlock} needs ${wanted}, and it ${found}`),
  };
}

/** For a derived value: what each pending write to an input would make of it, and then what all of them do. */
function pendingValues(property: Property, view: ValueView): readonly (Value | undefined)[] {
  if (property.source !== 'formula') return view.pending(property);
  const steps = inputsBehind(property).flatMap((written) =>
    view
      .pending(written)
      .map((value) => derivedFrom(property, (input) => (input === written ? value : view.known(input)))),
  );
  if (steps.length === 0) return [];
  return [...steps, derivedFrom(property, (input) => [view.known(input), ...view.pending(input)].at(-1))];
}
