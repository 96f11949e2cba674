import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

export interface PipelineArguments {
  input: string;
  tokenizer: string;
  out: string;
}

/** `--input`, `--tokenizer` and `--out`. Without them a pipeline runs on its sample and downloads nothing. */
export function pipelineArguments(name: string, sample: string): PipelineArguments {
  const options = {
    input: { type: 'string', default: fileURLToPath(new URL(`../data/${sample}`, import.meta.url)) },
    tokenizer: { type: 'string', default: 'bytes' },
    out: { type: 'string', default: `out/${name}` },
  } as const;
  return parseArgs({ options }).values;
}
