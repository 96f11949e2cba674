// Open-Assistant trees to fine-tuning data: npx tsx pipelines/oasst-sft.ts --input FILE --tokenizer ORG/MODEL
import { run } from 'threadmill';
import { pipelineArguments } from './arguments.js';

const { input, tokenizer, out } = pipelineArguments('oasst-sft', 'oasst-trees.jsonl');

const { counts, dir } = await run({
  sources: [{ path: input, trees: { top_k: 1 } }],
  stages: ['quality'],
  tokenize: { tokenizer, overlong: 'trim' },
  pack: true,
  output: { dir: out, tables: ['generation', 'messages', 'sft', 'packed'] },
});

console.log(`${counts.kept} conversations from ${counts.rows} trees are in ${dir}`);
