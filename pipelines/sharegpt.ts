// ShareGPT conversations to packed fine-tuning data, with a stage of our own:
//   npx tsx pipelines/sharegpt.ts --input FILE --tokenizer ORG/MODEL
import { defineStage, drop, run } from 'threadmill';
import { pipelineArguments } from './arguments.js';

const { input, tokenizer, out } = pipelineArguments('sharegpt', 'sharegpt.jsonl');

const MAX_MESSAGES = 40;

// A stage given as a function runs in this thread. To use every core, move it to a file: { use: './stage.ts' }.
const notTooManyTurns = defineStage({
  name: 'turn-limit',
  apply: (example) =>
    example.kind === 'conversation' && example.messages.length > MAX_MESSAGES
      ? drop('too-many-turns', `It has more than ${MAX_MESSAGES} messages.`)
      : example,
});

const { counts, dir } = await run({
  sources: [input],
  stages: ['quality', notTooManyTurns],
  tokenize: { tokenizer, overlong: 'trim' },
  pack: true,
  output: { dir: out },
});

console.log(`${counts.kept} of ${counts.rows} conversations are in ${dir}`);
