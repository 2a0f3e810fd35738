import type { PortEvents } from '../../src/link/transport.js';
import { hex, toHex } from './rigs.js';
import { buildRig } from './simulated-rig.js';

/**
 * A rig whose device knows only the given frames, so that our own simulator has no say. Frames are hex, or else text if
 * `asText`. A reply comes a byte at a time, the hardest way to get it. `otherwise` answers what is not in the script.
 */
export async function scriptedRig(
  source,
  script: Record<string, string>,
  { asText = false, otherwise = (_frame: Buffer) => undefined } = {},
) {
  const sent = [];
  let port: PortEvents;
  const say = (bytes: Buffer) => {
    for (const byte of bytes) rig.clock.at(rig.clock.now() + 1, () => port.data(Buffer.from([byte])));
  };
  const rig = buildRig(source, () => async (events) => {
    port = events;
    return {
      write(bytes) {
        const key = asText ? bytes.toString('latin1') : toHex(bytes);
        sent.push(key);
        const reply = Object.hasOwn(script, key) ? script[key] : undefined;
        say(reply === undefined ? (otherwise(bytes) ?? hex('')) : asText ? Buffer.from(reply, 'latin1') : hex(reply));
      },
      close: async () => {},
    };
  });
  await rig.start();
  const polls = new Set(sent);
  return {
    ...rig,
    sent,
    script,
    /** The device speaks unasked, in one chunk. */
    announce: (frame: string) => port.data(asText ? Buffer.from(frame, 'latin1') : hex(frame)),
    /** The first frame that a command puts on the wire, polls aside. */
    async frameFor(address: string, payload: unknown) {
      sent.length = 0;
      await rig.set(address, payload);
      return sent.find((frame) => !polls.has(frame));
    },
  };
}
