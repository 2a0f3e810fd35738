import { checkEntities } from '../../home-assistant/check-entities.js';
import { hasSideEffects } from '../../model/affects.js';
import { SpecError } from '../../model/errors.js';
import { quote } from '../../model/messages.js';
import type { Device, Member, NodeDefinition, Rig, RigNode, Tree } from '../../model/rig.js';
import { wholeWithin } from '../../model/schema-fields.js';
import { addChild, createRoot, indexTree, MAX_NODES, pathOf, scopeOf, titleOf } from '../../model/tree.js';
import type { KeyPath } from '../load/plain-data.js';
import type { Problems } from '../problems.js';
import { checkReferences } from './check-references.js';
import { checkSafeValue } from './check-safe-value.js';
import { type LinkPlan, overlay } from './inheritance.js';
import type { NodePlan } from './nodes.js';

const DEFAULT_UNIT = 1;

/** What a node passes to its children while the tree is built. */
interface Branch {
  /** This is NaN if the declared unit id is faulty. That problem has already been reported. */
  readonly unitId: number;
  /** The nearest node that has an availability topic. */
  readonly owner?: RigNode;
}

/** Makes the nodes that the declarations stand for, and checks what only shows once their indexes are known. */
export class TreeBuilder {
  private readonly names = new Map<string, RigNode>();
  private readonly devices = new Map<string, Device>();
  private readonly declaredAt = new Map<Member['definition'] | NodeDefinition, KeyPath>();
  private readonly withReferences: [Member, NodePlan][] = [];

  constructor(
    private readonly links: readonly LinkPlan[],
    private readonly problems: Problems,
  ) {}

  build(plan: NodePlan): Omit<Rig, 'rules'> {
    const root = createRoot(plan.definition);
    this.fill(root, plan, { unitId: DEFAULT_UNIT });
    for (const { link, protocol } of this.links) {
      for (const device of link.devices) {
        // A value that clashes when read usually does so again when written.
        const byMember = new Map(protocol.clashes?.(device).map((clash) => [clash.member, clash]));
        for (const { member, other, where, hint } of byMember.values()) {
          this.problems.add(
            [...(this.declaredAt.get(member.definition) ?? []), protocol.key],
            `${pathOf(member) || 'value'} and ${pathOf(other) || 'value'} are both on ${where} of unit ${device.unitId}`,
            hint ?? 'give each its own address, index, mask or unit_id, or add shared: true if it is meant',
          );
        }
      }
    }
    const rig = {
      ...indexTree(root),
      links: this.links.map(({ link }) => link).filter((link) => link.devices.length > 0),
    };
    for (const [member, { declaredNames, inherited }] of this.withReferences) {
      // What it names may have been left out for a mistake of its own.
      if (this.problems.hasDropped(inherited.path)) continue;
      checkReferences(rig, member, declaredNames, (key, cause, hint) =>
        this.problems.add([...(this.declaredAt.get(member.definition) ?? []), key], cause, hint),
      );
    }
    if (plan.inherited.discovered) this.reportEntities(rig);
    return rig;
  }

  private reportEntities(rig: Tree): void {
    for (const { subject, keys = [], cause, hint, isWarning } of checkEntities(rig)) {
      const declaredAt = this.declaredAt.get(subject.definition) ?? [];
      // The member that a node's entity lacks may have been left out for a mistake of its own.
      if (!('role' in subject) && this.problems.hasDropped(declaredAt)) continue;
      const path = [...declaredAt, 'home_assistant', ...keys];
      this.problems[isWarning ? 'warn' : 'add'](path, `in Home Assistant, ${cause}`, hint);
    }
  }

  private fill(node: RigNode, plan: NodePlan, above: Branch): void {
    const { link, path } = plan.inherited;
    this.declaredAt.set(node.definition, path);
    const scope = scopeOf(node);
    const attempt = <T>(key: string, step: () => T): T | undefined => this.problems.attempt(() => [...path, key], step);
    const { name, label, unitId } = plan;
    if (name) node.name = attempt('name', () => this.claim(name(scope), node));
    if (label) node.label = attempt('label', () => label(scope));
    let branch = above;
    if (unitId) branch = { unitId: attempt('unit_id', () => wholeWithin(unitId(scope), 0, 255)) ?? Number.NaN };
    if (plan.faultyUnit) branch = { unitId: Number.NaN };
    const usable = typeof link === 'object' && !Number.isNaN(branch.unitId);
    if ((unitId || plan.setsLink) && usable) {
      node.follows = link.link;
      branch = { ...branch, owner: node };
    }

    let ownDevice: Device | undefined;
    for (const { role, source, definition, place, path: declaredAt } of plan.members) {
      if (place && !usable) continue;
      const usesDevice = place || (role === 'property' && definition.links?.usesDevice && source === 'formula');
      if (usesDevice && usable) ownDevice ??= this.deviceFor(link, branch.unitId, plan);
      const device = usesDevice ? ownDevice : undefined;
      const binding = device && place?.(scope, device);
      if (place && !binding) continue;
      const member = { role, definition, node, source, device, binding } as Member;
      if (member.role === 'property' && member.definition.internal)
        node.internals = (node.internals ?? new Map()).set(definition.name, member);
      else node.members.set(definition.name, member);
      this.declaredAt.set(definition, declaredAt);
      const hasInputs = member.role === 'property' && member.definition.simulate?.inputs.size;
      if (hasSideEffects(member) || hasInputs) this.withReferences.push([member, plan]);
      if (member.source !== 'device') continue;
      if (member.role === 'property') {
        member.device.properties.push(member);
        this.problems.attempt([...declaredAt, 'safe'], () => checkSafeValue(member));
      } else member.device.actions.push(member);
      if (branch.owner) branch.owner.follows = device;
    }

    for (const { kind, plan: child } of plan.children) {
      const count = this.problems.attempt([...child.inherited.path, 'count'], () =>
        wholeWithin(child.count?.(scope) ?? 1, 0, MAX_NODES),
      );
      for (let made = 0; made < (count ?? 0); made++) this.fill(addChild(node, kind, child.definition), child, branch);
    }
  }

  private claim(name: string, node: RigNode): string {
    if (!/^[\p{L}\p{N}_][\p{L}\p{N}_.-]*$/u.test(name)) {
      throw new SpecError(
        `${quote(name)} can't be part of a topic`,
        'use letters, digits, _ . or -; free text goes in label',
      );
    }
    const other = this.names.get(name);
    if (other) {
      const hint = `make each name unique, with an index if need be: "pump{${node.kind}}"`;
      throw new SpecError(`${titleOf(other)} and ${titleOf(node)} are both named ${quote(name)}`, hint);
    }
    this.names.set(name, node);
    return name;
  }

  private deviceFor(
    { link, protocol, settings, options: linkOptions }: LinkPlan,
    unitId: number,
    { inherited }: NodePlan,
  ): Device {
    const id = `${unitId} ${link.id}`;
    let device = this.devices.get(id);
    if (!device) {
      device = {
        link,
        unitId,
        options: { ...linkOptions },
        settings: overlay(settings, inherited.settings),
        properties: [],
        actions: [],
      };
      this.devices.set(id, device);
      link.devices.push(device);
    }
    // A device's options, such as its frame limits, apply to the whole device, whichever of its nodes sets them.
    Object.assign(device.options, inherited.options[protocol.key]);
    return device;
  }
}
