import { writeFileSync } from 'node:fs';
import { jsonSchema } from '../dist/config/schema/json-schema.js';

writeFileSync(new URL('../rig.schema.json', import.meta.url), `${JSON.stringify(jsonSchema(), null, 2)}\n`);
