import { controlTopics, type MemberPlatform, optionProblems } from './platform.js';

/** An enum that can be set. */
export const selectPlatform: MemberPlatform = {
  name: 'select',
  canShow: ({ type, takesCommands }) => takesCommands && type.type === 'enum',
  fields: ({ type }) => (type.type === 'enum' ? { options: type.options } : {}),
  topics: controlTopics,
  problems: optionProblems,
};
