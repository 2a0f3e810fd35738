import { SpecError } from '../../model/errors.js';

export type Environment = Readonly<Record<string, string | undefined>>;

const REFERENCE = /\$\$\{|\$\{([A-Za-z_]\w*)(?::-([^}\n]*))?\}/g;
const PLACEHOLDER = /\uE000(\d+)\uE001/g;

/**
 * Fills in `${VAR}` and `${VAR:-default}` in two steps. A placeholder stands in for each while the YAML is parsed, so
 * that neither its braces nor its value can change the structure.
 */
export class VariableReferences {
  /** The file's text, with the placeholders in it. */
  readonly maskedText: string;
  private readonly references: RegExpExecArray[];

  constructor(
    text: string,
    private readonly environment: Environment,
  ) {
    let next = 0;
    this.references = [...text.matchAll(REFERENCE)];
    this.maskedText = text.replace(REFERENCE, () => `\uE000${next++}\uE001`);
  }

  /** Replaces the placeholders in one parsed scalar, and tells `used` of each variable. Throws if one is not set. */
  substitute(scalar: string, used: (name: string, value: string) => void): string {
    const { environment } = this;
    return scalar.replace(PLACEHOLDER, (whole, index: string) => {
      const [, name, fallback] = this.references[Number(index)] ?? [whole];
      if (name === undefined) return '${';
      // As in a shell, the default also stands in for an empty variable.
      const value = (Object.hasOwn(environment, name) && environment[name]) || (fallback ?? environment[name]);
      if (typeof value !== 'string')
        throw new SpecError(`the environment has no ${name}`, `set it, or give a default: \${${name}:-default}`);
      used(name, value);
      return value;
    });
  }
}
