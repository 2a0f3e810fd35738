const shown = (value) =>
  Math.abs(value) >= 100 ? Math.round(value).toLocaleString('en') : `${Number(value.toPrecision(3))}`;

/** Prints one figure as a row of a Markdown table. `most` or `least` is its target; a miss fails the run. */
export function report(name, value, unit, { wire, peer, most, least } = {}) {
  const amount = (number) => (number === undefined ? '' : `${shown(number)} ${unit}`.trim());
  const missed = value > most || value < least || Number.isNaN(value);
  const target = most === undefined ? (least === undefined ? '' : `≥ ${amount(least)}`) : `≤ ${amount(most)}`;
  if (missed) process.exitCode = 1;
  const limit = wire === undefined ? '' : `${amount(wire)} (${(value / wire).toFixed(2)}x)`;
  console.log(`| ${[name, amount(value), limit, amount(peer), missed ? `${target}: MISSED` : target].join(' | ')} |`);
}

export function heading() {
  console.log('| Measure | rigbridge | Wire limit | Node-RED | Target |\n|---|---|---|---|---|');
}
