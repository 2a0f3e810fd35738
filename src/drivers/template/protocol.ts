import type { Protocol } from '../protocol.js';
import { bindAction, bindProperty, clashes } from './bind.js';
import type { Notation } from './notation.js';
import { Conversation } from './reply-matcher.js';
import type { ActionSpec, DialogueOptions, PropertySpec } from './schema.js';
import { simulateBus } from './simulated-bus.js';
import { Speaker } from './template-device.js';

export type Dialogue<Options> = Protocol<Options, PropertySpec, ActionSpec>;

/** A whole protocol from a notation. */
export function dialogue<Options extends DialogueOptions>(
  notation: Notation<Options>,
  schemas: Dialogue<Options>['schemas'],
): Dialogue<Options> {
  return {
    names: [notation.key],
    key: notation.key,
    schemas,
    bindProperty: (spec, declared, context) => bindProperty(notation, spec, declared, context),
    bindAction: (spec, args, context) => bindAction(notation, spec, args, context),
    clashes,
    drive(link, context) {
      const conversation = new Conversation(notation, link, context);
      return {
        gap: 0,
        repliesName: 'nothing',
        opened: () => conversation.reset(),
        overhear: (chunk) => conversation.overhear(chunk),
        device: (device) => new Speaker(notation, conversation, device),
      };
    },
    simulate: (link, hooks) => simulateBus(notation, link, hooks),
  };
}
