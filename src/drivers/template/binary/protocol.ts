import * as z from 'zod';
import { toHex } from '../../../model/messages.js';
import { numericNoValueKey } from '../../codec/no-value.js';
import type { Notation } from '../notation.js';
import { type TemplateProtocol, templateProtocol } from '../protocol.js';
import { actionKeys, DEVICE_NAMES, optionKeys, propertyKeys, type TemplateOptions } from '../schema.js';
import { FrameScanner } from './frame-scanner.js';
import { compileBinary } from './template.js';

const notation: Notation<TemplateOptions> = {
  key: 'binary',
  compile: compileBinary,
  framer: (_, unasked) => new FrameScanner(unasked),
  terminator: () => Buffer.alloc(0),
  hasPrompt: () => false,
  // A text field has a fixed size or a length before it, so it can't run over into another frame.
  guardText: () => () => {},
  show: (frame) => toHex(frame.subarray(0, 40)),
  commandSplitter(_, known) {
    const scanner = new FrameScanner(known);
    return (chunk) => scanner.feed(chunk).flatMap((heard) => (heard === 'prompt' ? [] : heard.frame));
  },
  wrapReplies: (frames) => Buffer.concat(frames),
};

/** The binary protocol, whose templates are bytes. */
export const binary: TemplateProtocol<TemplateOptions> = templateProtocol(notation, {
  options: z.strictObject({
    no_value: numericNoValueKey,
    ...optionKeys((source) => source && compileBinary(source, DEVICE_NAMES)),
  }),
  property: z.strictObject(propertyKeys),
  action: z.strictObject(actionKeys),
});
