import type { Scope } from '../../model/expression.js';
import type { ActionDefinition, Device } from '../../model/rig.js';
import type { BindContext, Placement } from '../protocol.js';
import { argumentsOf, checkTimeArguments } from './arguments.js';
import { TemplateBinding } from './binding.js';
import type { Notation } from './notation.js';
import type { ActionSpec, TemplateOptions } from './schema.js';

/** Checks an action's templates against its arguments, and plans its frame. */
export function bindAction<Options extends TemplateOptions>(
  notation: Notation<Options>,
  spec: ActionSpec,
  args: ActionDefinition['args'],
  { options, kinds, attempt }: BindContext<Options>,
): Placement | undefined {
  const names = { indexes: [...kinds, 'unit_id'], variables: [...args.keys()] };
  const plan = attempt([notation.key], () => {
    const send = notation.compile(spec.send, names, options);
    checkTimeArguments(spec.send, args);
    const ack = spec.ack ?? options.ack;
    const takesText = [...args.values()].some(({ type }) => type.type === 'text');
    const guard = takesText ? notation.guardText(options) : undefined;
    return {
      send,
      variables: argumentsOf(args, send),
      ack: ack ? notation.compile(ack, names, options) : undefined,
      guard,
    };
  });
  if (!plan) return undefined;
  const replyEnd = { length: spec.length, silence: spec.silence ?? options.silence };
  return (nodeScope, device) =>
    attempt([notation.key], () => {
      const scope = withUnit(nodeScope, device);
      const send = { pattern: plan.send.bind(scope), variables: plan.variables };
      return new TemplateBinding({
        send,
        ack: plan.ack?.bind(scope),
        replyEnd,
        guard: plan.guard,
        summary: `send ${send.pattern.text}`,
      });
    });
}

/** Adds `unit_id` to the names that a node's templates know. */
export function withUnit(scope: Scope, { unitId }: Device): Scope {
  return (name) => (name === 'unit_id' ? unitId : scope(name));
}
