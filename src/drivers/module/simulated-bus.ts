import type { Link, Member } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import { parseValue, type Value } from '../../model/value.js';
import type { SimulatedBus, SimulatedDevice, SimulatedRequest, SimulationHooks } from '../protocol.js';
import type { Handlers, Target } from './api.js';

// The simulator knows nothing of a driver module's hardware, so it replaces both the driver and the device. The two
// speak lines of JSON: a request is [path] or [path, value], and its reply is [value], or [] for a refusal.

async function ask({ port, path }: Target, ...value: string[]): Promise<Value> {
  const [reply] = JSON.parse((await port.ask(`${JSON.stringify([path, ...value])}\n`, '\n')).text);
  if (reply === undefined) throw new Error('the simulated device refused');
  return reply;
}

/** The functions that replace the user's driver in a simulation. */
export const simulatedHandlers: Handlers = {
  read: (target) => ask(target),
  write: (value, target) => ask(target, String(value)),
  run: (_, target) => ask(target, ''),
};

/** The device that `simulatedHandlers` talk to. It holds whatever is written to it. */
export function simulateBus(link: Link, hooks: SimulationHooks): SimulatedBus {
  const values = new Map<Member, Value>();
  const members = new Map(
    link.devices.flatMap(({ properties, actions }) => [...properties, ...actions]).map((each) => [pathOf(each), each]),
  );
  const memory: SimulatedDevice = {
    get: (member) => values.get(member),
    set: (member, value) => void values.set(member, value),
    powerCycle: () => {},
  };
  const reply = (...value: string[]): Buffer => Buffer.from(`${JSON.stringify(value)}\n`);

  function request(line: string): SimulatedRequest[] {
    let member: Member | undefined;
    let value: Value | undefined;
    try {
      const [path, text] = JSON.parse(line);
      member = members.get(path);
      if (text !== undefined && member?.role === 'property') value = parseValue(member.definition.wire.type, text);
    } catch {
      return [];
    }
    const serve = (): Buffer => {
      if (member?.role === 'action') hooks.written(member, undefined);
      else if (member && value !== undefined) values.set(member, hooks.written(member, value) ?? value);
      return reply(String((member && values.get(member)) ?? ''));
    };
    return [{ device: member?.device, frame: Buffer.from(line), serve, refuse: () => reply() }];
  }

  return {
    devices: new Map(link.devices.map((device) => [device, memory])),
    listen: () => (chunk) => chunk.toString().split('\n').flatMap(request),
  };
}
