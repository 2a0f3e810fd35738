import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';

/** Content is drawn this many pixels before it scrolls in, so that its values are there by then. */
const MARGIN = 500;

/** Draws its content only while that is in or near sight, or has the focus. Otherwise it keeps the place free. */
export function InSight({ estimate, draw }: { estimate: number; draw(): JSX.Element }): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const [height, setHeight] = useState<number | 'drawn'>(estimate);
  useLayoutEffect(() => {
    const element = box.current as HTMLElement;
    const observer = new IntersectionObserver(
      (entries) => {
        const isNeeded = entries.at(-1)?.isIntersecting || element.contains(document.activeElement);
        setHeight(isNeeded ? 'drawn' : element.offsetHeight);
      },
      { root: element.closest('.scroller'), rootMargin: `${MARGIN}px 0px` },
    );
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  return (
    <div ref={box} style={{ height: height === 'drawn' ? '' : `${height}px` }}>
      {height === 'drawn' && draw()}
    </div>
  );
}
