import type { LinkDriver } from '../../link/driver.js';
import { SpecError } from '../../model/errors.js';
import type { Link } from '../../model/rig.js';
import type { DriveContext, Protocol } from '../protocol.js';
import { bindAction, bindProperty, clashes } from './bind.js';
import { FRAMINGS, framingOf } from './framings.js';
import { Master } from './master.js';
import {
  type ActionSpec,
  actionSchema,
  type Options,
  optionsSchema,
  type PropertySpec,
  propertySchema,
} from './schema.js';
import { simulateBus } from './simulated-bus.js';
import { Unit } from './unit.js';

/** Modbus RTU, Modbus TCP and Modbus ASCII. */
export const modbus: Protocol<Options, PropertySpec, ActionSpec> = {
  names: FRAMINGS.map(({ protocol }) => protocol),
  key: 'modbus',
  schemas: { options: optionsSchema, property: propertySchema, action: actionSchema },
  checkLink,
  bindProperty,
  bindAction,
  clashes,
  drive,
  simulate: simulateBus,
};

export function checkLink(link: Pick<Link, 'protocol' | 'endpoint' | 'format'>): void {
  const { protocol, isSerial, dataBits } = framingOf(link);
  if (!isSerial && link.endpoint && 'serial' in link.endpoint)
    throw new SpecError(`${protocol} does not run on a serial port`, 'use protocol: modbus-rtu');
  if (link.format && !dataBits.includes(link.format.dataBits))
    throw new SpecError(
      `${protocol} needs ${dataBits.join(' or ')} data bits`,
      'remove data_bits, or use protocol: modbus-ascii with 7',
    );
}

/** The register explorer sends through the link's own master, which then knows its late replies for what they are. */
export interface ModbusDriver extends LinkDriver {
  readonly master: Master;
}

function drive(link: Link, context: DriveContext): ModbusDriver {
  const master = new Master(link, context.clock, context);
  const units = new Map(link.devices.map((device) => [device, new Unit(device, master, context)]));
  return {
    master,
    gap: master.gap,
    get repliesName() {
      return master.repliesName;
    },
    opened: () => master.opened(),
    overhear: (chunk) => master.overhear(chunk),
    device: (device) => (units.get(device) as Unit).startAfresh(),
  };
}
