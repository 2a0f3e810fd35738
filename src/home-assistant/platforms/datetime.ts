import { controlTopics, type MemberPlatform } from './platform.js';

/** A timestamp that can be set. Home Assistant sends it as ISO 8601, with its time zone. */
export const datetimePlatform: MemberPlatform = {
  name: 'datetime',
  canShow: ({ type, takesCommands }) => takesCommands && type.type === 'timestamp',
  topics: controlTopics,
};
