import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Tokenizer } from 'tokenizers';
import { beforeAll, describe, expect, test } from 'vitest';
import { run } from '../../dist/index.js';
import { scratch, tokenizerFolder } from '../support/files.js';
import { SOURCE_SETS } from '../support/real-run.js';
import { cli, hashesOf, readOutput } from '../support/run.js';

for (const { name, skip, sources, rowCount } of SOURCE_SETS) {
  describe.skipIf(skip)(`one run over ${name}, with Qwen3`, () => {
    const config = { sources, tokenize: { tokenizer: tokenizerFolder('qwen3') }, pack: true, split: { test: 0.1 } };
    let output;
    beforeAll(async () => {
      output = await readOutput((await run(config, { baseDir: scratch(), workers: 1 })).dir);
    });

    test('writes all eight tables, with unique ids, as the manifest lists them', () => {
      const { tables, manifest, dir } = output;
      expect(Object.keys(tables)).toEqual([
        'generation',
        'ranking',
        'messages',
        'preference',
        'text',
        'sft',
        'packed',
        'reward',
      ]);
      for (const rows of Object.values(tables)) {
        const ids = rows.flatMap((row) => row.ids ?? row.id);
        expect(new Set(ids).size).toBe(ids.length);
      }
      const hashes = hashesOf(dir);
      for (const { path, sha256 } of [...manifest.files, ...manifest.side_files]) expect(hashes[path]).toBe(sha256);
    });

    test("exact tokens: every row's ids are Rust's for its text, and its labels are the replies", async () => {
      const rust = Tokenizer.fromFile(join(tokenizerFolder('qwen3'), 'tokenizer.json'));
      const texts = new Map(output.tables.text.map((row) => [row.id, row.text]));
      const conversations = new Map(output.tables.messages.map((row) => [row.id, row.messages]));
      for (const { id, input_ids, labels } of output.tables.sft) {
        expect(input_ids.join()).toBe(
          (await rust.encode(texts.get(id), null, { addSpecialTokens: false })).getIds().join(),
        );
        const replies = conversations.get(id).filter((message) => message.weight === 1);
        if (replies.some((reply) => reply.tool_calls)) continue;
        const trained = await rust.decode(
          labels.filter((label) => label !== -100),
          false,
        );
        const spans = trained.replace('<think>\n\n</think>\n\n', '').split('<|im_end|>');
        expect(spans.map((span) => span.trim())).toEqual([
          ...replies.map((reply) => reply.content.trim().normalize()),
          '',
        ]);
      }
    });

    test('nothing vanishes: each input row is in a table or in dropped.jsonl', () => {
      const { manifest, tables, dropped } = output;
      const kept = [...tables.messages, ...tables.ranking];
      expect(manifest.counts).toMatchObject({ kept: kept.length, examples: kept.length + dropped.length });
      expect(new Set([...kept, ...dropped].map((row) => row.id)).size).toBe(manifest.counts.examples);
      const seen = new Set([...kept, ...dropped].map((row) => row.id.split('#')[0]));
      const rows = manifest.inputs.flatMap(({ file, rows }) =>
        Array.from({ length: rows }, (_, at) => `${file}:${at + 1}`),
      );
      expect([...seen].sort()).toEqual(rows.sort());
      expect(rows).toHaveLength(rowCount);
    });

    test('no leaks: a row, and an opener, is in one split across all tables', () => {
      const splits = new Map();
      const claim = (key, split) => {
        expect(splits.get(key) ?? split, key).toBe(split);
        splits.set(key, split);
      };
      for (const row of Object.values(output.tables).flat()) {
        for (const id of row.ids ?? [row.id]) claim(id.split('#')[0], row.split);
      }
      const asked = (messages) => messages.filter(({ role }) => role === 'user').map(({ content }) => content.trim());
      const examples = [...output.tables.messages, ...output.tables.preference].map((row) => ({
        ...row,
        asked: asked(row.messages ?? row.prompt),
      }));
      for (const { asked, split } of examples) {
        const uses = examples.filter((other) => other.asked[0] === asked[0]).length;
        claim(asked.slice(0, uses >= 20 ? 2 : 1).join('\0'), split);
      }
      expect(new Set(splits.values()).size).toBe(3);
    });

    test('same input, same bytes: whatever the workers, cache, time zone or locale', () => {
      const cwd = scratch({ 'job.json': JSON.stringify(config) });
      const env = { TZ: 'Pacific/Kiritimati', LC_ALL: 'tr_TR.UTF-8' };
      for (const flags of [['--workers', '2', '--no-cache'], []]) {
        expect(cli(['run', 'job.json', ...flags], { cwd, env }).status).toBe(0);
        expect(hashesOf(join(cwd, 'out'))).toEqual(hashesOf(output.dir));
      }
    });

    test('never half-written: a run that fails late leaves the output as it was', async () => {
      const before = hashesOf(output.dir);
      const controller = new AbortController();
      const onProgress = ({ phase, done }) => phase === 'write' && done > 0 && controller.abort(new Error('stopped'));
      const again = run({ ...config, seed: 7, output: { dir: output.dir } }, { signal: controller.signal, onProgress });
      await expect(again).rejects.toThrow('stopped');
      expect(hashesOf(output.dir)).toEqual(before);
    });
  });
}

test('the manifest has the SHA-256 of each input and of the tokenizer, and no absolute path', async () => {
  const baseDir = scratch();
  writeFileSync(join(baseDir, 'a.jsonl'), '{"instruction": "Hi", "output": "Yo"}\n');
  const { dir } = await run({ sources: ['a.jsonl'], tokenize: { tokenizer: tokenizerFolder('qwen3') } }, { baseDir });
  const sha256 = (path) => createHash('sha256').update(readFileSync(path)).digest('hex');
  const { manifest } = await readOutput(dir);
  expect(manifest.inputs).toMatchObject([{ file: 'a.jsonl', sha256: sha256(join(baseDir, 'a.jsonl')) }]);
  expect(manifest.tokenizer.sha256).toBe(sha256(join(tokenizerFolder('qwen3'), 'tokenizer.json')));
  expect(manifest.config.sources[0].path).toBe('../a.jsonl');
  expect(JSON.stringify(manifest)).not.toContain('"/');
});
