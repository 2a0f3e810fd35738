import { SpecError } from '../../model/errors.js';
import { parseExpression, type Scope } from '../../model/expression.js';
import { listed } from '../../model/messages.js';
import type { ValueType } from '../../model/value.js';
import { checkBooleanCodes } from '../codec/map.js';
import { runLength } from '../codec/mask.js';
import { checkOwnCodes, noValueSpec, splitByMask } from '../codec/no-value.js';
import { bcdFormat, integerFormat } from '../codec/number-formats.js';
import type { BindContext } from '../protocol.js';
import { checkOneFrameWrite, planBlocks } from './blocks.js';
import { ALL_BITS, type Encoding, Location } from './location.js';
import { TABLE_NAMES, TABLES, type Table } from './pdu.js';
import {
  NUMBER_FORMATS,
  type RegisterCodec,
  type RegisterFormat,
  registerCodec,
  textFormat,
} from './register-codec.js';
import type { Options, PropertySpec } from './schema.js';

export type LocationSpec = Omit<PropertySpec, 'write' | 'shared'>;

/** A value's table and encoding, as declared once. `locate` works out the address and mask for one node. */
export interface LocationPlan {
  readonly table: Table;
  readonly codec: RegisterCodec;
  readonly masked: boolean;
  locate(scope: Scope): Location | undefined;
  /** Throws a SpecError if the location, or else `other`, is not in the binding's own block. */
  checkOwnBlock(location: Location, other?: Location): void;
}

/** What a location is used for. */
interface Usage {
  /** How many values follow each other from the address. */
  readonly count?: number;
  readonly written: boolean;
}

export function tablesIn(spec: LocationSpec): Table[] {
  return TABLE_NAMES.filter((table) => spec[table] !== undefined);
}

/** Checks an address and its encoding in the rig file. `keys` is the path from the member to `spec`, for errors. */
export function planLocation(
  spec: LocationSpec,
  type: ValueType,
  keys: readonly string[],
  { options, kinds, attempt }: BindContext<Options>,
  { count = 1, written }: Usage,
): LocationPlan | undefined {
  const table = attempt(keys, () => onlyTable(spec));
  if (!table) return undefined;
  const address = attempt([...keys, table], () => parseExpression(spec[table] ?? '', kinds));
  const mask = attempt([...keys, 'mask'], () => parseExpression(spec.mask ?? String(ALL_BITS), kinds));
  // A mask may move from node to node, but it must keep its width, because all nodes share the value's range.
  const width = mask && attempt([...keys, 'mask'], () => widthOf(mask(() => 0)));
  const coding = width && attempt(keys, () => codingFor(spec, type, table, width, options, written));
  const blocks = TABLES[table].bits ? [] : (spec.block ?? options.block ?? []);
  const blockKeys = spec.block ? [...keys, 'block'] : keys;
  const findBlock = attempt(blockKeys, () => planBlocks(blocks, table, kinds, options));
  if (!address || !mask || !coding || !findBlock) return undefined;
  const { codec } = coding;
  const registers = !TABLES[table].bits;
  const encoding: Encoding = {
    table,
    ...coding,
    // A device's word order applies only to numbers. Text runs in reading order unless its own binding says otherwise.
    lowWordFirst: (spec.word_order ?? (type.type === 'text' ? 'big' : options.word_order)) === 'little',
    lowByteFirst: registers && (spec.byte_order ?? options.byte_order) === 'little',
  };
  const [addressKeys, maskKeys] = [
    [...keys, table],
    [...keys, 'mask'],
  ];
  const locate = (scope: Scope): Location | undefined => {
    const first = attempt(addressKeys, () => checkedAddress(address(scope), codec.registers * count));
    const bits = attempt(maskKeys, () => {
      if (widthOf(mask(scope)) === width) return mask(scope);
      throw new SpecError('the mask changes its width from node to node', 'list such nodes one by one');
    });
    if (first === undefined || bits === undefined) return undefined;
    if (blocks.length === 0) return new Location(encoding, first, bits);
    return attempt(blockKeys, () => {
      const block = findBlock(scope, { address: first, end: first + codec.registers * count });
      if (block && written) checkOneFrameWrite('a block', table, block, options);
      return new Location(encoding, first, bits, block);
    });
  };
  const checkOwnBlock = (location: Location, other?: Location): void => {
    if (!spec.block?.length || location.block || other?.block) return;
    throw new SpecError(`${location.describe()} is outside its block`, 'correct the address or the block');
  };
  return { table, codec, masked: width < 16, locate, checkOwnBlock };
}

function onlyTable(spec: LocationSpec): Table {
  const [table, ...others] = tablesIn(spec);
  if (!table) throw new SpecError('it has no address', `add one of: ${listed(TABLE_NAMES)}`);
  if (others.length === 0) return table;
  throw new SpecError(
    `it has both ${table} and ${others[0]}`,
    'keep one, and put a separate write address under write',
  );
}

function checkedAddress(address: number, size: number): number {
  if (address >= 0 && address + size <= 0x10000) return address;
  const hint = `use 0 to ${0x10000 - size}. Addresses are those on the wire: register 400001 is holding 0`;
  throw new SpecError(`address ${address} is out of range`, hint);
}

function widthOf(mask: number): number {
  const width = runLength(mask);
  if (width && mask <= ALL_BITS) return width;
  throw new SpecError(`0x${mask.toString(16)} is not a mask`, 'use one run of bits within 16, such as 0x00F0');
}

function codingFor(
  spec: LocationSpec,
  type: ValueType,
  table: Table,
  width: number,
  options: Options,
  written: boolean,
): Pick<Encoding, 'codec' | 'wholeRegister'> {
  const refuse = (keys: (keyof LocationSpec)[], reason: string): void => {
    const key = keys.find((each) => spec[each] !== undefined);
    if (key) throw new SpecError(`${key} has no meaning ${reason}`, `remove ${key}`);
  };
  if (type.type !== 'number') refuse(['scale', 'offset'], `for type ${type.type}`);
  if (type.type === 'number' || type.type === 'text')
    refuse(['map', 'other'], `for type ${type.type}, only for enum and boolean`);
  if (type.type !== 'text') refuse(['length'], `for type ${type.type}`);
  if (TABLES[table].bits) refuse(['format', 'mask', 'word_order', 'byte_order'], `on a ${table}, which is one bit`);
  if (TABLES[table].bits)
    refuse(
      (['no_value', 'block'] as const).filter((key) => spec[key]?.length),
      `on a ${table}, which is one bit`,
    );
  if (written && type.type === 'boolean') checkBooleanCodes(spec);

  const name = spec.format ?? (type.type === 'text' ? 'text' : 'uint16');
  if ((name === 'text') !== (type.type === 'text') || (name === 'text' && TABLES[table].bits)) {
    throw new SpecError('text needs type text, format text and registers', 'change the type, the format or the table');
  }
  let format: RegisterFormat;
  let noValue = noValueSpec(spec.no_value, options.no_value);
  let wholeRegister: Encoding['wholeRegister'];
  if (name === 'text') {
    refuse(['mask'], 'for text');
    if (!spec.length) throw new SpecError('the text has no length', 'add length: the number of registers it takes');
    format = textFormat(spec.length);
  } else {
    if (NUMBER_FORMATS[name].size > 2) refuse(['mask'], `with ${name}, only within one register`);
    const bits = TABLES[table].bits ? 1 : width;
    format = NUMBER_FORMATS[name];
    if (bits < 16) format = name === 'bcd16' ? bcdFormat(bits, 2) : integerFormat(bits, name === 'int16', 2);
    checkOwnCodes(spec.no_value, NUMBER_FORMATS[name], false);
    if (width < 16) {
      const signed = name === 'int16';
      const { word, part } = splitByMask(noValue, type, NUMBER_FORMATS[signed ? 'int16' : 'uint16'], format);
      noValue = part;
      if (!word.isEmpty) wholeRegister = { codes: word, signed };
    }
  }
  const codec = registerCodec({ ...format, receivedOnly: !written }, type, spec, noValue);
  if (codec.registers <= (options.max_registers ?? codec.registers)) return { codec, wholeRegister };
  throw new SpecError(`it takes ${codec.registers} registers, and a value is never split`, 'raise max_registers');
}
