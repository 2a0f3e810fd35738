import type { ActionDefinition, Binding } from '../../model/rig.js';
import type { Args } from '../../model/value.js';
import type { BindContext, Placement } from '../protocol.js';
import { argumentsOf, checkTimeArguments } from '../template/arguments.js';
import { type BinaryPattern, compileBinary } from '../template/binary/template.js';
import type { Variables } from '../template/notation.js';

/** An action that sends a whole PDU from a binary template, such as a vendor's own function code. */
export class PduActionBinding implements Binding {
  constructor(
    readonly pattern: BinaryPattern,
    private readonly variables: (args: Args) => Variables,
  ) {}

  pdu(args: Args): Buffer {
    return this.pattern.render(this.variables(args));
  }

  check(args: Args): void {
    this.pdu(args);
  }

  describe(): string {
    return `pdu ${this.pattern.text}`;
  }
}

/** Compiles the `pdu` template of an action. */
export function bindPduAction(
  source: string,
  args: ActionDefinition['args'],
  { attempt, kinds }: BindContext<object>,
): Placement | undefined {
  const keys = ['modbus', 'pdu'];
  const template = attempt(keys, () => {
    checkTimeArguments(source, args);
    return compileBinary(source, { indexes: kinds, variables: [...args.keys()] });
  });
  return (
    template &&
    ((scope) => attempt(keys, () => new PduActionBinding(template.bind(scope), argumentsOf(args, template))))
  );
}
