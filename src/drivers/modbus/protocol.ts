import type { LinkDriver } from '../../link/driver.js';
import { SpecError } from '../../model/errors.js';
import type { Link } from '../../model/rig.js';
import type { Protocol } from '../protocol.js';
import { bindAction, bindProperty, clashes } from './bind.js';
import type { Framing } from './framing.js';
import { MbapFraming } from './mbap.js';
import { Reader } from './reader.js';
import { RtuFraming } from './rtu.js';
import {
  type ActionSpec,
  actionSchema,
  type Options,
  optionsSchema,
  type PropertySpec,
  propertySchema,
} from './schema.js';
import { simulateBus } from './simulated-bus.js';
import { Writer } from './writer.js';

/** Modbus RTU and Modbus TCP. */
export const modbus: Protocol<Options, PropertySpec, ActionSpec> = {
  names: ['modbus-rtu', 'modbus-tcp'],
  key: 'modbus',
  schemas: { options: optionsSchema, property: propertySchema, action: actionSchema },
  checkLink,
  bindProperty,
  bindAction,
  clashes,
  drive,
  simulate: simulateBus,
};

function checkLink(link: Link): void {
  if (link.protocol === 'modbus-tcp' && link.endpoint && 'serial' in link.endpoint) {
    throw new SpecError('modbus-tcp does not run on a serial port', 'use protocol: modbus-rtu');
  }
  if (link.format && link.format.dataBits !== 8)
    throw new SpecError('Modbus RTU needs 8 data bits', 'remove data_bits');
}

export function framingFor(link: Pick<Link, 'protocol' | 'format' | 'echo'>): Framing {
  return link.protocol === 'modbus-tcp' ? new MbapFraming() : new RtuFraming(link);
}

function drive(link: Link): LinkDriver {
  const framing = framingFor(link);
  return {
    gap: framing.gap,
    repliesName: framing.repliesName,
    opened: () => framing.opened(),
    overhear: (chunk) => framing.overhear(chunk),
    device(device) {
      const reader = new Reader(device, framing);
      const writer = new Writer(device, framing, reader);
      return {
        planReads: (properties, longest) => reader.plan(properties, longest),
        batch: (waiting) => writer.batch(waiting),
        write: (writes, bus, notShownYet) => writer.write(writes, bus, notShownYet),
      };
    },
  };
}
