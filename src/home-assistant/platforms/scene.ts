import type { Platform } from './platform.js';

/** A scene that the bridge has saved, given by its name. No rig file can choose it, so the registry leaves it out. */
export const scenePlatform: Platform<string> = {
  name: 'scene',
  topics: (scene, topics) => ({ command_topic: topics.of(`scene/${scene}`, 'recall'), payload_on: 'ON' }),
};
