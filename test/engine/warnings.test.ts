import { describe, expect, test } from 'vitest';
import { startEmulated } from '../support/modbus-emulator.js';

describe('a warning', () => {
  const root = `
actions:
  pulse: { modbus: { holding: 0, value: ms }, args: { ms: { type: number, default: 100 } } }
  move: { modbus: { holding: 1, value: steps }, args: { steps: { type: number } } }
  beep: { modbus: { holding: 2, value: 1 } }`;

  test.each([
    [
      'pulse',
      500,
      'the number 500 was ignored, since pulse ran with its defaults: send {"ms": 500} to set an argument',
    ],
    ['pulse', { value: 500 }, expect.stringContaining('the number 500 was ignored')],
    ['beep', 3, 'the number 3 was ignored, since beep takes no arguments'],
    ['bridge/safe', 'all', expect.stringContaining('nothing was moved')],
    ['pulse', { ms: 500 }, undefined],
    ['pulse', 'go', undefined],
    ['move', 500, undefined],
  ])('for %s %j', async (address, value, expected) => {
    const { ok, warning } = await (await startEmulated(root)).set(address, value);
    expect({ ok, warning }).toEqual({ ok: true, warning: expected });
  });
});
