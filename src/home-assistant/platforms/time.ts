import { controlTopics, type MemberPlatform } from './platform.js';

/** A time of day that can be set. Home Assistant sends it as `05:30:00`. */
export const timePlatform: MemberPlatform = {
  name: 'time',
  canShow: ({ type, takesCommands }) => takesCommands && type.type === 'time',
  topics: controlTopics,
};
