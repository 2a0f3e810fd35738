import type { RefObject } from 'preact';
import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import { bridge } from './connection.js';

/** Has the bridge send the cells of these rows for as long as the component is shown. */
export function useWatched(rows: readonly { readonly path: string }[]): void {
  useEffect(() => bridge.watch(rows.map(({ path }) => path)), [rows]);
}

export function useWidth(element: RefObject<HTMLElement | null>): number {
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const measure = (): void => setWidth(element.current?.clientWidth ?? 0);
    const observer = new ResizeObserver(measure);
    observer.observe(element.current as HTMLElement);
    measure();
    return () => observer.disconnect();
  }, []);
  return width;
}

/**
 * Gives the latest result of `load`. That is called whenever an input changes, and again `interval` milliseconds after
 * each result while the tab is in sight.
 */
export function usePolled<Result>(
  load: () => Promise<Result>,
  interval: number,
  inputs: readonly unknown[],
): Result | undefined {
  const [result, setResult] = useState<Result>();
  useEffect(() => {
    let timer: number | undefined;
    let isCurrent = bridge.live;
    const poll = async (): Promise<void> => {
      // A failure shows in the banner that says the connection is lost, so the last result can stay.
      const loaded = document.hidden ? undefined : await load().catch(() => undefined);
      if (!isCurrent) return;
      if (loaded !== undefined) setResult(loaded);
      timer = window.setTimeout(poll, interval);
    };
    if (isCurrent) void poll();
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [bridge.live, interval, ...inputs]);
  return result;
}
