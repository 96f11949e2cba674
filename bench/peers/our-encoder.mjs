// Our side of encode.py: our-encoder.mjs MODEL TEXTS
import { readFileSync } from 'node:fs';
import { loadTokenizer } from '../../dist/index.js';

const tokenizer = await loadTokenizer(process.argv[2]);
const bytes = readFileSync(process.argv[3]);
const texts = [];
for (let start = 0, end = bytes.indexOf(10); end >= 0; start = end + 1, end = bytes.indexOf(10, start)) {
  texts.push(JSON.parse(bytes.toString('utf8', start, end)).text);
}
const started = performance.now();
for (const text of texts) tokenizer.encode(text);
console.log((performance.now() - started) / 1000);
