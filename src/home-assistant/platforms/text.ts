import { controlTopics, LONGEST_STATE, type MemberPlatform } from './platform.js';

/** A text that can be set, or an action whose several arguments are typed as JSON. */
export const textPlatform: MemberPlatform = {
  name: 'text',
  modes: ['text', 'password'],
  canShow: ({ type, takesCommands }) => takesCommands && (type.type === 'text' || type.type === 'json'),

  fields({ type, limits }) {
    if (type.type !== 'text') return { max: LONGEST_STATE };
    return {
      max: Math.min(type.maxLength ?? limits.maxLength ?? LONGEST_STATE, LONGEST_STATE),
      // The text is sent as a JSON string, so that it stays text even if it is empty or looks like a command.
      command_template: '{{ value | tojson }}',
    };
  },

  topics: controlTopics,

  *problems({ fields: { min, max } }) {
    if (Number(max) > LONGEST_STATE || Number(min) > Number(max))
      yield [`a text takes at most ${LONGEST_STATE} characters, and min below max`, 'lower it'];
  },
};
