import * as z from 'zod';
import { SpecError } from '../../model/errors.js';
import { parseNumber } from '../../model/numbers.js';
import type { BindContext, Protocol } from '../protocol.js';
import type { Driver, Handlers } from './api.js';
import { createLinkDriver, ModuleBinding } from './link-driver.js';
import { simulateBus } from './simulated-bus.js';

type Block = Record<string, unknown>;

const block = z.record(z.string(), z.unknown()).describe('Passed to the driver module as params; write {} for none');

/** The protocol for the user's own code: a module that a link names, or functions declared beside a property. */
export const driverModule: Protocol<Block, Block, Block> = {
  names: ['driver'],
  key: 'driver',
  // A function that has timed out may still finish, so by default it is not called again.
  defaults: { retries: 0 },
  portless: true,
  schemas: {
    options: block.transform(withParsedScalars),
    property: block.transform(withParsedScalars),
    action: block.transform(withParsedScalars),
  },

  bindProperty(spec, { access }, context) {
    const binding = bind(spec, context);
    const { read, write } = binding.handlers;
    const readable = access !== 'write' && read !== undefined;
    const writable = access !== 'read' && write !== undefined;
    const reported = access !== 'write' && !readable && !(writable && !access) && 'open' in (context.link.module ?? {});
    return context.attempt(['driver'], () => {
      const gives = readable || reported;
      if (access === 'read_write' ? gives && writable : gives || writable)
        return { readable, writable, reported, place: () => binding };
      throw new SpecError(
        `the driver has no function for access ${access ?? 'of any kind'}`,
        'give it read, write, or both',
      );
    });
  },

  bindAction(spec, _args, context) {
    const binding = bind(spec, context);
    return context.attempt(['driver'], () => {
      if (!binding.handlers.run) throw new SpecError('the driver has no run function', 'give it one, for its actions');
      return () => binding;
    });
  },

  drive: createLinkDriver,
  simulate: simulateBus,
};

function bind(spec: Block, { link, options }: BindContext<Block>): ModuleBinding {
  const module: Driver = link.module ?? {};
  const functions = Object.entries(spec).filter(([, value]) => typeof value === 'function');
  const params = Object.entries({ ...options, ...spec }).filter(([, value]) => typeof value !== 'function');
  // A member that declares any function of its own uses none of the module's.
  const handlers: Handlers =
    functions.length > 0
      ? Object.fromEntries(functions)
      : { read: module.read?.bind(module), write: module.write?.bind(module), run: module.run?.bind(module) };
  return new ModuleBinding(handlers, Object.fromEntries(params));
}

/** Parses numbers and booleans in `params`. The rig file gives every scalar as text, and these have no schema. */
function withParsedScalars(params: Block): Block {
  const convert = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(convert);
    if (typeof value !== 'string' || /^0\d/.test(value)) return value;
    return value === 'true' || value === 'false' ? value === 'true' : (parseNumber(value) ?? value);
  };
  return Object.fromEntries(Object.entries(params).map(([key, value]) => [key, convert(value)]));
}
