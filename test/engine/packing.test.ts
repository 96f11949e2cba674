import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { chat, times } from '../support/examples.js';
import { tokenizerFolder } from '../support/files.js';
import { runOn } from '../support/run.js';

const base = { tokenize: { tokenizer: 'bytes' }, split: { validation: 0 } };
const rows = times(40, (index) => chat(`Q${index}`, 'a'.repeat(1 + ((index * 29) % 70))));

function segmentsOf(pack) {
  let at = 0;
  return pack.ids.map((id, index) => {
    const [start, end] = [at, at + pack.seq_lengths[index]];
    at = end;
    return { id, input_ids: pack.input_ids.slice(start, end), labels: pack.labels.slice(start, end) };
  });
}

describe.each(['best-fit', 'in-order'])('%s', (strategy) => {
  test('packs hold every sft row once, whole, and within the length', async () => {
    const { tables } = await runOn({ 'a.jsonl': rows }, { ...base, pack: { strategy, length: 200 } });
    const sft = tables.sft.map(({ id, input_ids, labels }) => ({ id, input_ids, labels }));
    const segments = tables.packed.flatMap(segmentsOf);
    expect(segments).toHaveLength(40);
    expect(segments).toEqual(strategy === 'in-order' ? sft : expect.arrayContaining(sft));
    for (const pack of tables.packed) {
      expect(pack.input_ids.length).toBeLessThanOrEqual(200);
      expect(pack.seq_lengths.reduce((sum, length) => sum + length)).toBe(pack.input_ids.length);
    }
  });
});

test('wrapped packs are the sft rows end to end, and no piece trains its first token', async () => {
  const { tables } = await runOn({ 'a.jsonl': rows }, { ...base, pack: { strategy: 'wrapped', length: 32 } });
  expect(tables.packed.flatMap((pack) => pack.input_ids)).toEqual(tables.sft.flatMap((row) => row.input_ids));
  expect(tables.packed.slice(0, -1).every((pack) => pack.input_ids.length === 32)).toBe(true);
  const segments = tables.packed.flatMap(segmentsOf);
  const firsts = segments.flatMap(({ labels }) => labels.map((_, at) => at === 0));
  const expected = tables.sft.flatMap((row) => row.labels).map((label, at) => (firsts[at] ? -100 : label));
  expect(segments.flatMap((segment) => segment.labels)).toEqual(expected);
  expect(new Set(segments.map((segment) => segment.id)).size).toBe(segments.length);
});

test('of lengths 13, 10 and 3 in packs of 10, the 10 stands alone and the 13 follows overlong', async () => {
  const probe = await runOn({ 'a.jsonl': [{ text: 'x' }] }, base);
  const added = probe.tables.sft[0].input_ids.length - 1;
  const inputs = { 'a.jsonl': [13, 10, 3].map((length) => ({ text: 'x'.repeat(length - added) })) };
  const lengthsWith = async (overlong) => {
    const { tables } = await runOn(inputs, {
      ...base,
      tokenize: { tokenizer: 'bytes', overlong },
      pack: { length: 10 },
    });
    return tables.packed.map((pack) => pack.seq_lengths).sort();
  };
  expect(await lengthsWith('drop')).toEqual([[10], [3]]);
  expect(await lengthsWith('truncate')).toEqual([[10], [10], [3]]);
});

test("each example's first label is -100, even where all its tokens are trained", async () => {
  const { tables } = await runOn({ 'a.jsonl': [{ text: 'first' }, { text: 'second' }] }, { ...base, pack: true });
  const segments = segmentsOf(tables.packed[0]);
  expect(segments).toHaveLength(2);
  for (const { input_ids, labels } of segments) expect(labels).toEqual([-100, ...input_ids.slice(1)]);
});

test('padding is masked by position, so an EOS with the same id is still trained', async () => {
  const folder = tokenizerFolder('llama2');
  const inputs = {
    'a.jsonl': [chat('Hi', 'Yo'), chat('Bye', 'See you')],
    'model/tokenizer.json': readFileSync(`${folder}/tokenizer.json`),
    'model/tokenizer_config.json': JSON.stringify({ bos_token: '<s>', eos_token: '</s>', pad_token: '</s>' }),
  };
  const config = {
    ...base,
    sources: ['a.jsonl'],
    tokenize: { tokenizer: 'model', template: 'vicuna' },
    pack: { length: 256, pad: true, position_ids: true },
  };
  const [pack] = (await runOn(inputs, config)).tables.packed;
  const eos = JSON.parse(inputs['model/tokenizer.json']).added_tokens.find((token) => token.content === '</s>').id;
  const padding = pack.seq_lengths[2];
  expect(pack.input_ids).toHaveLength(256);
  expect(pack.input_ids.slice(-padding)).toEqual(times(padding, () => eos));
  expect(pack.labels.slice(-padding)).toEqual(times(padding, () => -100));
  expect(pack.labels.filter((label) => label === eos)).toHaveLength(2);
  expect(pack.position_ids).toEqual(pack.seq_lengths.flatMap((length) => times(length, (at) => at)));
});
