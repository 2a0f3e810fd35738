import * as z from 'zod';
import { SpecError } from '../../model/errors.js';
import { parseNumber } from '../../model/numbers.js';
import type { ValueType } from '../../model/value.js';
import { conversionFor } from '../codec/conversion.js';
import { checkOwnCodes, type NoValueCodes, noValueCodes, noValueSpec } from '../codec/no-value.js';
import type { RawField } from '../codec/raw-field.js';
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

  bindProperty(spec, { type, access }, context) {
    const noValue = context.attempt(['driver', 'no_value'], () => noValueOf(spec, context.options, type));
    if (!noValue) return undefined;
    const binding = bind(spec, context, noValue);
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

function bind(spec: Block, { link, options }: BindContext<Block>, noValue?: NoValueCodes): ModuleBinding {
  const module: Driver = link.module ?? {};
  const functions = Object.entries(spec).filter(([, value]) => typeof value === 'function');
  const params = Object.entries({ ...options, ...spec }).filter(([, value]) => typeof value !== 'function');
  // A member that declares any function of its own uses none of the module's.
  const handlers: Handlers =
    functions.length > 0
      ? Object.fromEntries(functions)
      : { read: module.read?.bind(module), write: module.write?.bind(module), run: module.run?.bind(module) };
  return new ModuleBinding(handlers, Object.fromEntries(params), noValue);
}

/** What a driver gives has no format, so a code is compared with it as it is. */
function noValueOf(spec: Block, options: Block, type: ValueType): NoValueCodes {
  const field: RawField = { numeric: false, whole: false };
  const [own, inherited] = [spec, options].map(({ no_value: given }) => {
    const codes = given === undefined ? undefined : [given].flat();
    if (!codes?.some((code) => typeof code === 'object' && code !== null)) return codes?.map(String);
    throw new SpecError('no_value takes numbers and words', 'write it like no_value: [-999, null]');
  });
  checkOwnCodes(own, field, true);
  return noValueCodes(noValueSpec(own, inherited), field, type, conversionFor(type, field, {}));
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
