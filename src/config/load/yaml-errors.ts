import type { ErrorCode, YAMLError } from 'yaml';
import type { Problem } from '../problems.js';

type Explanation = Pick<Problem, 'cause' | 'mend'>;

const CHECK_SYNTAX =
  'check the indentation and brackets, and put quotes round text that holds ": " or starts with a sign';
const invalid = (cause: string, hint = CHECK_SYNTAX): Explanation => ({
  cause: `not valid YAML: ${cause}`,
  mend: hint,
});

export const UNKNOWN_ALIAS: Explanation = invalid(
  'a value starts with *, and no anchor above has that name',
  'put quotes round the value, or check the anchors (&name) and aliases (*name)',
);
const TAB: Explanation = {
  cause: 'the line is indented with a tab',
  mend: 'YAML indents with spaces only: replace each tab with two',
};
const C_COMMENT: Explanation = {
  cause: '// and /* start no comment here',
  mend: 'remove the comment, or start it with #',
};

/** The parser's own messages are never shown, because many of them quote the file, and so could quote a password. */
const BY_CODE: Partial<Record<ErrorCode, Explanation>> = {
  TAB_AS_INDENT: TAB,
  DUPLICATE_KEY: { cause: 'this key appears twice in the same block', mend: 'merge the two, or remove one' },
  MULTIPLE_DOCS: { cause: 'the file holds more than one YAML document', mend: 'remove the --- line between them' },
  BAD_ALIAS: invalid('an anchor (&name) or alias (*name) is malformed'),
  BAD_DIRECTIVE: invalid('a line that starts with % is not a known directive'),
  BAD_DQ_ESCAPE: invalid('a backslash in double quotes starts no known escape', 'double it, or use single quotes'),
  BAD_INDENT: invalid('the indentation does not line up, or a bracket is not closed'),
  BAD_SCALAR_START: invalid('a value starts with a sign that YAML reserves', 'put quotes round the value'),
  BLOCK_AS_IMPLICIT_KEY: invalid('a value holds ": ", or the line below it is indented too far'),
  BLOCK_IN_FLOW: invalid('a value between brackets holds ": " or "- ", or a comma is missing'),
  MISSING_CHAR: invalid('a closing quote, bracket, comma, colon or space is missing'),
  MULTILINE_IMPLICIT_KEY: invalid('a key has no colon and space after it'),
  RESOURCE_EXHAUSTION: invalid('it nests too deeply'),
  TAG_RESOLVE_FAILED: invalid(
    'a value starts with !, which marks a tag',
    'put quotes round the value; to keep a secret out of the file, write ${VARIABLE}',
  ),
};

const PASTING_MISTAKES: readonly (readonly [RegExp, Explanation])[] = [
  [
    /^ *([\w-]+:)?[\u00a0\u2000-\u200b\u3000]/,
    { cause: 'the line has special spaces, as text from a web page may', mend: 'retype them as plain spaces' },
  ],
  [/^```/, { cause: 'this is a Markdown fence, not YAML', mend: 'remove the line' }],
];

/** The problems that keep a file from being read as YAML, with at most one for each line. */
export function syntaxProblems(
  file: string,
  text: string,
  errors: readonly YAMLError[],
  lineAt: (offset: number) => number,
): Problem[] {
  const syntax = errors.map(({ pos, code }) => ({
    file,
    line: lineAt(pos[0]),
    ...(BY_CODE[code] ?? invalid('something here is out of place')),
  }));
  const pasted = text.split('\n').flatMap((line, at) => {
    const [, explanation] = PASTING_MISTAKES.find(([pattern]) => pattern.test(line)) ?? [];
    return explanation ? { file, line: at + 1, ...explanation } : [];
  });
  const tabs = syntax.filter(({ cause }) => cause === TAB.cause);
  // Such a line may also be part of a valid text, so it is blamed only if the file does not parse.
  const comments = (syntax.length > 0 ? text.split('\n') : []).flatMap((line, at) =>
    /(^|[\s,{[])\/[/*]/.test(line.replace(/"(?:[^"\\]|\\.)*"|#.*/g, '')) ? { file, line: at + 1, ...C_COMMENT } : [],
  );
  // A pasting mistake, a tab or such a comment sets off other errors, which would only mislead.
  const found = [pasted, tabs, comments, syntax].find((list) => list.length > 0) ?? [];
  return found.filter(({ line }, at) => line !== found[at - 1]?.line);
}
