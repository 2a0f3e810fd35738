import { type Channel, channel } from 'node:diagnostics_channel';

/**
 * Moments in the life of a bridge, for the launcher of the command line. Channels are found by their names, so they
 * reach the launcher from within the bundle.
 */
export const milestones: Readonly<Record<'largeRig' | 'ready' | 'commandDone', Channel>> = {
  /** A rig with thousands of values is about to be built. */
  largeRig: channel('rigbridge.large-rig'),
  ready: channel('rigbridge.ready'),
  commandDone: channel('rigbridge.command-done'),
};
