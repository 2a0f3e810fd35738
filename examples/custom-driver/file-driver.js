// Drives hardware that shows up as files, as LEDs, fans and GPIO lines do on Linux: <folder>/led<index>/<file>.
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

/** @param {import('rigbridge').Target} target */
const fileOf = ({ params, at }) => join(`${params.folder}`, `led${at.entity}`, `${params.file}`);

/** @param {import('rigbridge').Target} target @param {unknown} value */
const put = (target, value) => writeFile(fileOf(target), `${value}\n`, { signal: target.signal });

/** @type {import('rigbridge').Driver} */
export default {
  // Text is fine: it is read as the property's type.
  read: (target) => readFile(fileOf(target), 'utf8'),
  write: (value, target) => put(target, value),
  run: (_args, target) => put(target, 0),
};
