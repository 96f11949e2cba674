// Alpaca instructions to packed fine-tuning data: npx tsx pipelines/alpaca.ts --input FILE --tokenizer ORG/MODEL
import { run } from 'threadmill';
import { pipelineArguments } from './arguments.js';

const { input, tokenizer, out } = pipelineArguments('alpaca', 'alpaca.json');

const { counts, dir } = await run(
  {
    sources: [input],
    stages: ['quality'],
    tokenize: { tokenizer, template: 'alpaca', max_length: 2048 },
    pack: true,
    output: { dir: out },
  },
  { onWarning: console.warn },
);

console.log(`${counts.kept} of ${counts.rows} instructions are in ${dir}. Dropped:`, counts.dropped);
