import * as z from 'zod';
import { toHex } from '../../../model/messages.js';
import type { Notation } from '../notation.js';
import { type Dialogue, dialogue } from '../protocol.js';
import { actionKeys, DEVICE_NAMES, type DialogueOptions, optionKeys, propertyKeys } from '../schema.js';
import { Scanner } from './frame-scanner.js';
import { compileBinary } from './template.js';

const notation: Notation<DialogueOptions> = {
  key: 'binary',
  compile: compileBinary,
  framer: (_, unasked) => new Scanner(unasked),
  terminator: () => Buffer.alloc(0),
  hasPrompt: () => false,
  // A text field has a fixed size or a length before it, so it can't run over into another frame.
  guardText: () => () => {},
  show: (frame) => toHex(frame.subarray(0, 40)),
  commandSplitter(_, known) {
    const scanner = new Scanner(known);
    return (chunk) => scanner.feed(chunk).flatMap((heard) => (heard === 'prompt' ? [] : heard.frame));
  },
  wrapReplies: (frames) => Buffer.concat(frames),
};

export const binary: Dialogue<DialogueOptions> = dialogue(notation, {
  options: z.strictObject(optionKeys((source) => source && compileBinary(source, DEVICE_NAMES))),
  property: z.strictObject(propertyKeys),
  action: z.strictObject(actionKeys),
});
