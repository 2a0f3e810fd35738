import { createHash } from 'node:crypto';
import type { FormulaLinks, PropertyDefinition } from '../../model/rig.js';
import type { Inherited } from './inheritance.js';
import type { MemberPlan } from './members.js';

/** How many formulas may build on each other. */
const MAX_CHAIN = 100;

type PropertyPlan = MemberPlan & { readonly role: 'property' };

/** Values that are always read together. */
interface ReadGroup {
  readonly names: readonly string[];
  /** The shortest `poll` among them and the values that are derived from them. */
  readonly poll: number;
  /** A reload must reopen the link if a new formula changes what is read together, or how often. */
  readonly signature: string;
}

/**
 * Works out how the formulas of one node's properties depend on each other, and refuses those that can't work. Gives
 * the plans with their `links`, and without those that have a problem.
 */
export function linkFormulas(plans: readonly MemberPlan[], inherited: Inherited): readonly MemberPlan[] {
  const properties = plans.filter((plan) => plan.role === 'property');
  if (!properties.some(({ definition }) => definition.formula || definition.writeFormula)) return plans;
  const byName = new Map(properties.map((plan) => [plan.definition.name, plan]));
  const ordered = inEvaluationOrder(byName, inherited);

  const sources = new Map<PropertyPlan, Set<PropertyPlan>>();
  const dependants = new Map(ordered.map((plan) => [plan, [] as PropertyPlan[]]));
  for (const plan of ordered) {
    const inputs = inputsOf(plan.definition).map((name) => byName.get(name) as PropertyPlan);
    sources.set(plan, new Set(inputs.flatMap((input) => [input, ...(sources.get(input) ?? [])])));
    for (const source of sources.get(plan) ?? []) dependants.get(source)?.push(plan);
  }
  const groups = readGroups(sources, dependants);

  const linked = new Map<MemberPlan, MemberPlan>();
  for (const [rank, plan] of ordered.entries()) {
    const all = [plan, ...(sources.get(plan) ?? [])];
    const group = groups.get(all.find(isPolled) ?? plan);
    const links: FormulaLinks = {
      rank,
      dependants: namesOf(dependants.get(plan) ?? []),
      polledInputs: namesOf(all.filter(isPolled)),
      readWith: group?.names ?? [],
      usesDevice: all.some(({ source }) => source === 'device'),
    };
    if (inherited.hasInstances) refuseMixedSources(plan, [...all, ...writeInputsOf(plan, byName, sources)], inherited);
    const isLinked = plan.definition.formula !== undefined || links.dependants.length > 0;
    linked.set(plan, isLinked ? withLinks(plan, links, group) : plan);
  }
  return plans.flatMap((plan) => (plan.role === 'action' ? plan : (linked.get(plan) ?? [])));
}

function inputsOf({ formula }: PropertyDefinition): readonly string[] {
  return formula?.inputs ?? [];
}

function isPolled({ source, definition }: PropertyPlan): boolean {
  return source === 'device' && definition.readable;
}

function namesOf(plans: readonly PropertyPlan[]): string[] {
  return plans.map(({ definition }) => definition.name);
}

/** Inputs come before the formulas that use them. A formula in a circle, or with a faulty input, is left out. */
function inEvaluationOrder(byName: ReadonlyMap<string, PropertyPlan>, { problems }: Inherited): PropertyPlan[] {
  const ordered: PropertyPlan[] = [];
  const isSound = new Map<string, boolean>();
  const visit = (name: string, trail: readonly string[]): boolean => {
    const plan = byName.get(name);
    if (!plan || isSound.has(name)) return isSound.get(name) ?? false;
    if (trail.includes(name)) {
      const circle = [...trail.slice(trail.indexOf(name)), name].join(' -> ');
      const hint =
        trail.at(-1) === name ? 'write raw for what its own binding reads' : 'take one of them out of the other';
      problems.add([...plan.path, 'formula'], `the formula depends on itself: ${circle}`, hint);
      return false;
    }
    if (trail.length >= MAX_CHAIN) {
      problems.add([...plan.path, 'formula'], `more than ${MAX_CHAIN} formulas build on each other`, 'merge some');
      return false;
    }
    const sound = inputsOf(plan.definition).every((input) => visit(input, [...trail, name]));
    isSound.set(name, sound);
    if (sound) ordered.push(plan);
    return sound;
  };
  for (const [name, { path }] of byName) if (!visit(name, [])) problems.drop(path);
  return ordered;
}

function writeInputsOf(
  { definition }: PropertyPlan,
  byName: ReadonlyMap<string, PropertyPlan>,
  sources: ReadonlyMap<PropertyPlan, ReadonlySet<PropertyPlan>>,
): PropertyPlan[] {
  const inputs = (definition.writeFormula?.inputs ?? []).flatMap((name) => byName.get(name) ?? []);
  return inputs.flatMap((input) => [input, ...(sources.get(input) ?? [])]);
}

/** Held values live on the main instance, and a link may run on any. A formula can't wait on another host. */
function refuseMixedSources(plan: PropertyPlan, used: readonly PropertyPlan[], { problems }: Inherited): void {
  const [held, bound] = (['bridge', 'device'] as const).map((wanted) => used.find(({ source }) => source === wanted));
  if (!held || !bound) return;
  problems.add(
    [...plan.path, plan.definition.formula ? 'formula' : 'write_formula'],
    `it may span instances: the main one holds ${held.definition.name}, and any may run the link of ${bound.definition.name}`,
    `put the value of ${held.definition.name} into the formula`,
  );
}

/** Whatever one formula reads from the device is read together, and so is all that shares an input with it. */
function readGroups(
  sources: ReadonlyMap<PropertyPlan, ReadonlySet<PropertyPlan>>,
  dependants: ReadonlyMap<PropertyPlan, readonly PropertyPlan[]>,
): Map<PropertyPlan, ReadGroup> {
  const groups = new Map<PropertyPlan, ReadGroup>();
  for (const first of [...sources.keys()].filter(isPolled)) {
    if (groups.has(first)) continue;
    const members = new Set([first]);
    const derived = new Set<PropertyPlan>();
    for (const member of members) {
      for (const user of [member, ...(dependants.get(member) ?? [])]) {
        if (user.source === 'formula') derived.add(user);
        for (const each of [user, ...(sources.get(user) ?? [])]) if (isPolled(each)) members.add(each);
      }
    }
    const names = namesOf([...members]);
    const poll = [...members, ...derived].reduce(
      (least, { definition }) => Math.min(least, definition.settings.poll),
      Infinity,
    );
    const group = { names, poll, signature: createHash('sha1').update(`${poll} ${names.toSorted()}`).digest('base64') };
    for (const member of members) groups.set(member, group);
  }
  return groups;
}

function withLinks(plan: PropertyPlan, links: FormulaLinks, group: ReadGroup | undefined): PropertyPlan {
  const { definition } = plan;
  const settings = { ...definition.settings, poll: group?.poll ?? definition.settings.poll };
  const signature = `${definition.signature} ${group?.signature}`;
  return { ...plan, definition: { ...definition, links, signature, settings } };
}
