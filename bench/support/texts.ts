import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { timeThreadmill } from './measure.js';
import { corpusFile, modelFolder, temporary } from './setup.js';

/** The corpus through a model's template, as JSON Lines with a `text` column: what the bare tokenizers are given. */
export async function renderedCorpus(model: string, times: number): Promise<string> {
  const dir = temporary(`text-${model}-${times}`);
  const settings = [
    'output.tables=[text]',
    'output.format=jsonl',
    'output.shard_size=1TB',
    'tokenize.max_length=1000000',
  ];
  const flags = ['--out', dir, '--no-cache', ...settings.flatMap((setting) => ['--set', setting])];
  if (!existsSync(dir)) await timeThreadmill(modelFolder(model), corpusFile(times), flags);
  return join(dir, 'text/train-00000-of-00001.jsonl');
}
