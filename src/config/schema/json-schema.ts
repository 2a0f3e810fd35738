import * as z from 'zod';
import { type Block, isBlock } from '../load/plain-data.js';
import { builtInProfiles } from '../load/profile-files.js';
import { fileSchema } from './rig-file.js';

/**
 * Makes the rig file's JSON Schema, for editors. With `profile` or under `overrides`, a declaration only changes
 * another one, so none of its keys is required.
 */
export function jsonSchema(): object {
  const schema = z.toJSONSchema(fileSchema, { io: 'input', target: 'draft-7', unrepresentable: 'any' });
  const { definitions, properties } = schema as unknown as {
    definitions: Record<string, Block>;
    properties: Record<string, Block>;
  };
  const change = { $ref: '#/definitions/node-change' };
  for (const node of [definitions.node, properties.rig] as Block[]) {
    Object.assign(node.properties as Block, {
      profile: {
        description: 'A built-in profile, or the path of one',
        anyOf: [{ enum: builtInProfiles() }, { type: 'string' }],
      },
      overrides: {
        description: 'Changes to single children, such as entity/3',
        type: 'object',
        additionalProperties: change,
      },
    });
  }
  for (const [name, definition] of Object.entries(definitions))
    definitions[`${name}-change`] = relaxed(definition) as Block;
  const withProfile = (node: unknown): Block => ({ anyOf: [node, { allOf: [{ required: ['profile'] }, change] }] });
  definitions.node = withProfile(definitions.node);
  properties.rig = withProfile(properties.rig);
  // A link may leave its protocol to a profile.
  properties.links = relaxed(properties.links) as Block;
  return schema;
}

function relaxed(schema: unknown): unknown {
  if (Array.isArray(schema)) return schema.map(relaxed);
  if (!isBlock(schema)) return schema;
  const kept = Object.entries(schema).filter(([key, value]) => key !== 'required' || !Array.isArray(value));
  return Object.fromEntries(
    kept.map(([key, value]) => [
      key,
      key === '$ref' ? String(value).replace(/(-change)?$/, '-change') : relaxed(value),
    ]),
  );
}
