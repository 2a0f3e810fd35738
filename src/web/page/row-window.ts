import type { RefObject } from 'preact';
import { useLayoutEffect, useMemo, useState } from 'preact/hooks';
import type { Item } from './outline.js';

/** Rows drawn beyond each edge, so that their values are there before they scroll in. */
const SPARE_ROWS = 12;
/** The height of a row that has not been drawn yet, in pixels. */
const USUAL_HEIGHT = 45;

interface RowWindow {
  readonly drawn: readonly Item[];
  /** The room to keep free for the rows that are not drawn, in pixels. */
  readonly above: number;
  readonly below: number;
  /** Call this when the list has scrolled. */
  update(): void;
}

/**
 * Chooses the rows in sight of a scrolling list, whose drawn rows have the class `row`. A row is as high as its text
 * needs, so each is measured when it is drawn.
 */
export function useRowWindow(rows: readonly Item[], scroller: RefObject<HTMLElement | null>): RowWindow {
  const heights = useMemo(() => new Map<Item, number>(), [rows]);
  const [[first, end], setEnds] = useState<readonly [number, number]>([0, 0]);
  const drawn = useMemo(() => rows.slice(first, end), [rows, first, end]);
  const heightOf = (row: Item): number => heights.get(row) ?? USUAL_HEIGHT;
  const heightBetween = (from: number, to: number): number => {
    let sum = 0;
    for (let at = from; at < Math.min(to, rows.length); at++) sum += heightOf(rows[at] as Item);
    return sum;
  };
  const update = (): void => {
    const element = scroller.current;
    if (!element) return;
    const elements = element.querySelectorAll<HTMLElement>('.row');
    for (const [at, row] of drawn.entries())
      if (elements[at]?.dataset.path === row.path) heights.set(row, elements[at].offsetHeight);
    let [top, at] = [0, 0];
    const advanceTo = (edge: number): number => {
      while (at < rows.length && top < edge) top += heightOf(rows[at++] as Item);
      return at;
    };
    const from = Math.max(0, advanceTo(element.scrollTop) - SPARE_ROWS);
    const to = advanceTo(element.scrollTop + element.clientHeight) + SPARE_ROWS;
    if (from !== first || to !== end) setEnds([from, to]);
  };
  useLayoutEffect(() => {
    update();
    addEventListener('resize', update);
    return () => removeEventListener('resize', update);
  }, [drawn]);
  return { drawn, above: heightBetween(0, first), below: heightBetween(end, rows.length), update };
}
