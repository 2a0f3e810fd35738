import { expect, test } from 'vitest';
import { DeviceBusy } from '../../src/link/exchange-errors.js';
import { RigError } from '../../src/model/errors.js';

test('a RigError of another copy of the package is an instance too, but not of a subclass', async () => {
  const copy = await import('../../dist/model/errors.js');
  const error = new copy.RigError('timeout', 'no reply');
  expect({
    isSameClass: copy.RigError === RigError,
    isRigError: error instanceof RigError,
    isDeviceBusy: error instanceof DeviceBusy,
    plainErrorIsRigError: new Error('no reply') instanceof RigError,
  }).toEqual({ isSameClass: false, isRigError: true, isDeviceBusy: false, plainErrorIsRigError: false });
});
