import type { Command } from '../contract/command.js';
import { decodePayload, isObject } from '../contract/payload.js';
import { addressIn, type RemoteFlags, report, withSession } from './remote-session.js';

/** Sends one command and waits for its result. `text` is read as a payload is. */
export function set(given: string, text: string | undefined, flags: RemoteFlags): Promise<void> {
  const typed = addressIn(given, flags);
  const [, scene, sceneVerb] = /^(scene\/[^/]+)\/(save|recall|delete)$/.exec(typed) ?? [];
  const [verb, address] = [(sceneVerb ?? 'set') as Command['verb'], scene ?? typed];
  const { value, syntaxError } = decodePayload(Buffer.from(text ?? '{}'));
  // Only a group takes a list. For a single value, what looks like a list is text, which flags accept too.
  const isText = Array.isArray(value) && !/(^|\/)(all|[^/]*,[^/]*|\d+-\d+)(\/|$)/.test(address);
  if (syntaxError && text?.startsWith('{')) throw new Error(`the value is not valid JSON: ${syntaxError}`);
  const body = { expires: flags.expires, ...(isObject(value) ? value : { value: isText ? text : value }) };
  return withSession(flags, async (session) => {
    const result = await session.execute(verb, address, body);
    report(result, flags.json, (...words) => words.filter(Boolean).join(' '));
  });
}
