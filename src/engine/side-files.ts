import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { OutputFile } from '../output/manifest.js';
import { describeStaged } from '../output/staged-files.js';
import { saveTokenizer } from '../tokenizer/index.js';
import type { RunContext } from './context.js';

/** A tokenizer that gained tokens goes with the output: the ids mean nothing without it. */
export async function stageTokenizer({ job, workspace: { staging } }: RunContext): Promise<OutputFile[]> {
  const tokenizer = job.encoding?.tokenizer;
  if (!tokenizer?.addTokens.length) return [];
  mkdirSync(join(staging, 'tokenizer'));
  const names = await saveTokenizer(tokenizer, join(staging, 'tokenizer'));
  return names.map((name) => describeStaged(staging, `tokenizer/${name}`));
}
