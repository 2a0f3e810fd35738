/**
 * Resolves with the first SIGINT or SIGTERM. Later ones are ignored, because under npm a Ctrl-C arrives twice: from the
 * terminal, and passed on by npm.
 */
export function stopSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
}
