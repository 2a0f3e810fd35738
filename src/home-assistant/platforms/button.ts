import { controlTopics, type MemberPlatform } from './platform.js';

/** An action that needs no argument, or whose arguments are given in `payload_press`. */
export const buttonPlatform: MemberPlatform = {
  name: 'button',
  deviceClasses: ['identify', 'restart', 'update'],
  canShow: ({ type }) => type.type === 'press',
  topics: controlTopics,
};
