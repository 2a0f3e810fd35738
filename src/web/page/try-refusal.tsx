import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { bridge, mayOperate } from './connection.js';
import { isOperable } from './outline.js';

/** On a simulated rig, a button that sends a real command with a number out of range, to show how a refusal looks. */
export function TryRefusal(): JSX.Element | null {
  const { outline, layout } = bridge;
  const item = useMemo(
    () => outline.items.find(({ declaration }) => declaration?.hasRange && isOperable(declaration)),
    [outline],
  );
  if (!item?.declaration || !layout?.simulated || !layout.mayControl) return null;
  const { min = 0, max = 0, unit = '' } = item.declaration;
  const value = Math.ceil(max + Math.max(max - min, 1));
  const send = (): void => bridge.command(item.fullTitle, { address: item.path, payload: String(value) });
  return (
    <div class="line" data-stop>
      <span class="label dim">
        To see a command refused, set {item.fullTitle} to {`${value}\u00a0${unit}`.trim()}.
      </span>
      <div class="control">
        <button type="button" disabled={!mayOperate()} onClick={send}>
          Try it
        </button>
      </div>
    </div>
  );
}
