// Open-Assistant rankings to reward-model data: npx tsx pipelines/oasst-reward.ts --input FILE --tokenizer ORG/MODEL
import { run } from 'threadmill';
import { pipelineArguments } from './arguments.js';

const { input, tokenizer, out } = pipelineArguments('oasst-reward', 'oasst-trees.jsonl');

const result = await run({
  sources: [input],
  tokenize: { tokenizer, pairs: 'all' },
  output: { dir: out, tables: ['ranking', 'preference', 'reward'] },
});

const pairs = result.files.reduce((total, file) => total + (file.table === 'reward' ? file.rows : 0), 0);
console.log(`${pairs} pairs from ${result.counts.kept} rankings are in ${result.dir}`);
