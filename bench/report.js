const shown = (value) =>
  Math.abs(value) >= 100 ? Math.round(value).toLocaleString('en') : `${Number(value.toPrecision(3))}`;

/**
 * Prints one figure as a row of a Markdown table. `against` names what it is compared with, and gives that one's figure
 * from the same run. `most` or `least` is the target for the ratio of the two, and a miss fails the run.
 */
export function report(name, value, unit, { against = {}, most, least } = {}) {
  const amount = (number) => `${shown(number)} ${unit}`.trim();
  const [other, base] = Object.entries(against)[0] ?? [];
  const ratio = value / base;
  const target = most === undefined ? (least === undefined ? '' : `≥ ${least}x`) : `≤ ${most}x`;
  const isMissed = target !== '' && !(ratio <= (most ?? Infinity) && ratio >= (least ?? 0));
  if (isMissed) process.exitCode = 1;
  const comparison = other ? [`${other}: ${amount(base)}`, `${ratio.toFixed(2)}x`] : ['', ''];
  console.log(`| ${[name, amount(value), ...comparison, isMissed ? `${target}: MISSED` : target].join(' | ')} |`);
}

export function heading() {
  console.log('| Measure | rigbridge | Compared with | Ratio | Target |\n|---|---|---|---|---|');
}
