/** Resolves with the first SIGINT or SIGTERM. Later ones are ignored: npm passes on a Ctrl-C that we also got ourselves. */
export function stopSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
}
