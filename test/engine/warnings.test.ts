import { expect, test } from 'vitest';
import { chat, chats } from '../support/examples.js';
import { tokenizerFolder } from '../support/files.js';
import { runOn } from '../support/run.js';

test('a field of `where` that no row has is pointed out, and one that some have is not', async () => {
  const rows = chats(10).map((row, i) => ({ ...row, queue: i < 3 ? 'mail' : undefined }));
  const stages = [{ where: { queue: { not: 'net' }, quue: { not: 'net' }, gone: { exists: false } } }];
  const { manifest } = await runOn({ a: rows }, { stages });
  expect(manifest.warnings).toEqual([expect.stringContaining('"quue"')]);
});

test('a misspelt template argument is pointed out, and so is a stray </think>', async () => {
  const rows = [...chats(3), chat('How?', 'Put it between <think> and </think> tags.')];
  const template_args = { enable_thinking: false, enable_thinkng: false };
  const tokenize = { tokenizer: tokenizerFolder('qwen3'), template_args };
  const { manifest, dropped } = await runOn({ a: rows }, { tokenize });
  expect(manifest.warnings.filter((text) => text.includes('never reads'))).toEqual([
    expect.stringContaining('enable_thinkng'),
  ]);
  expect(dropped.map(({ detail }) => detail)).toEqual([expect.stringContaining('another spelling of </think>')]);
});
