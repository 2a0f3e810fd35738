import { controlTopics, type MemberPlatform } from './platform.js';

/** A boolean that can be set. */
export const switchPlatform: MemberPlatform = {
  name: 'switch',
  deviceClasses: ['outlet', 'switch'],
  canShow: ({ type, takesCommands }) => takesCommands && type.type === 'boolean',
  topics: controlTopics,
};
