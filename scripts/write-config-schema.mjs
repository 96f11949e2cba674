// Writes configs/schema.json, which gives editors completion. Run it after a change to the config: npm run schema
import { writeFileSync } from 'node:fs';
import { configJsonSchema } from '../dist/config/json-schema.js';

writeFileSync('configs/schema.json', `${JSON.stringify(configJsonSchema(), null, 2)}\n`);
