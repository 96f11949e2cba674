import { describe, expect, test } from 'vitest';
import { assistant, chat, chats, prompter, times, trainedTexts, tree } from '../support/examples.js';
import { runOn } from '../support/run.js';

const split = { validation: 0 };
const tokenize = { tokenizer: 'bytes' };
const byId = (rows) => rows.toSorted((a, b) => (a.id < b.id ? -1 : 1));

describe('a tree whose paths share a turn', () => {
  const forked = (firstEnd) =>
    tree(
      prompter(
        'Q',
        assistant('Shared', 0, prompter('Left', assistant(firstEnd, 0)), prompter('Right', assistant('R', 0))),
      ),
    );

  test('trains it once, in every table', async () => {
    const { tables } = await runOn({ 't.jsonl': [forked('L')] }, { tokenize, split, pack: true });
    expect(byId(tables.sft).map(trainedTexts)).toEqual([['Shared', 'L'], ['R']]);
    expect(tables.packed.flatMap(trainedTexts).sort()).toEqual(['L', 'R', 'Shared']);
    expect(tables.generation.map((row) => row.message[0].text).sort()).toEqual(['L', 'R', 'Shared']);
    const weights = (row) => row.messages.filter(({ role }) => role === 'assistant').map(({ weight }) => weight);
    expect(byId(tables.messages).map(weights)).toEqual([
      [1, 1],
      [0, 1],
    ]);
  });

  test('trains it in the second path when the first is dropped', async () => {
    const config = { tokenize: { ...tokenize, max_length: 200 }, split };
    const { tables } = await runOn({ 't.jsonl': [forked('L'.repeat(300))] }, config);
    expect(tables.sft.map(trainedTexts)).toEqual([['Shared', 'R']]);
  });

  test('trains it in the second path when the first is a duplicate', async () => {
    const { tables } = await runOn(
      { 'a.jsonl': [chat('Q', 'Shared', 'Left', 'L')], 't.jsonl': [forked('L')] },
      { tokenize, split },
    );
    expect(tables.sft.filter((row) => row.source === 't').map(trainedTexts)).toEqual([['Shared', 'R']]);
  });
});

test('a ranking lists its replies best first, and equal ranks form no pair', async () => {
  const row = tree(prompter('Q', assistant('third', 1), assistant('best', 0), assistant('also', 1)));
  const { tables } = await runOn({ 't.jsonl': [row] }, { tokenize, split });
  expect(tables.ranking).toMatchObject([
    {
      thread: [{ role: 'prompter', text: 'Q' }],
      messages: ['best', 'third', 'also'].map((text) => ({ text, role: 'assistant' })),
    },
  ]);
  expect(byId(tables.preference).map(({ chosen, rejected }) => [chosen[0].content, rejected[0].content])).toEqual([
    ['best', 'third'],
    ['best', 'also'],
  ]);
  expect(byId(tables.reward).map((pair) => pair.id)).toEqual(byId(tables.preference).map((pair) => pair.id));
  const text = (ids) => Buffer.from(ids.filter((id) => id < 256)).toString();
  expect(text(byId(tables.reward)[1].rejected_ids)).toMatch(/^user\nQ\nassistant\nalso\n?$/);
});

test('scores become a margin, and thumbs a judgement table', async () => {
  const inputs = {
    'pairs.jsonl': [{ prompt: 'Q', chosen: 'A', rejected: 'B', score_chosen: 8.5, score_rejected: 6 }],
    'thumbs.jsonl': [{ prompt: 'Q', completion: 'C', label: false }],
  };
  const { tables } = await runOn(inputs, { tokenize, split });
  expect(tables.reward[0].margin).toBe(2.5);
  expect(tables.judgement).toMatchObject([
    { prompt: [{ content: 'Q' }], completion: [{ content: 'C' }], label: false },
  ]);
});

test("tool JSON is stored as text, so that no row gains another's keys", async () => {
  const calling = (args) =>
    `{"messages": [{"role": "user", "content": "Go"}, {"role": "assistant", "tool_calls": [{"function": {"name": "f", "arguments": ${args}}}]}]}\n`;
  const inputs = { 'a.jsonl': calling('{"a":20.0,"2":9007199254740993,"1":0}') + calling('{"b":null}') };
  const { tables } = await runOn(inputs, { split, output: { format: 'jsonl' } });
  const stored = byId(tables.messages).map((row) =>
    row.messages[1].tool_calls[0].function.arguments.replaceAll(' ', ''),
  );
  expect(stored).toEqual(['{"a":20.0,"2":9007199254740993,"1":0}', '{"b":null}']);
  expect(tables.messages[0]).not.toHaveProperty('tools');
});

test('kept fields follow id and source, each in a type that holds all its values', async () => {
  const rows = [
    { ...chat('A', 'a'), n: 1, mixed: 7, nested: { a: [1] }, id: 'first' },
    { ...chat('B', 'b'), n: 2.5, mixed: 'seven' },
  ];
  const sources = [{ path: 'a.jsonl', keep: ['n', 'mixed', 'nested', 'id'] }];
  const { tables } = await runOn({ 'a.jsonl': rows }, { sources, tokenize, split });
  const [first, second] = byId(tables.sft);
  expect(Object.keys(first)).toEqual([
    'input_ids',
    'labels',
    'id',
    'source',
    'n',
    'mixed',
    'nested',
    'input_id',
    'split',
  ]);
  expect(first).toMatchObject({ id: 'a.jsonl:1', n: 1, mixed: '7', nested: { a: [1] }, input_id: 'first' });
  expect(second).toMatchObject({ n: 2.5, mixed: 'seven', nested: null, input_id: null });
});

test('a file that two sources read still gives unique ids', async () => {
  const { tables } = await runOn(
    { 'a.jsonl': chats(3) },
    { sources: ['a.jsonl', 'a.jsonl'], dedupe: { exact: false } },
  );
  expect(new Set(tables.messages.map((row) => row.id)).size).toBe(6);
});

test('shards are named in order, and hold every row once', async () => {
  const { manifest, tables } = await runOn(
    { 'a.jsonl': chats(100) },
    { tokenize, split, output: { tables: ['sft'], shard_size: '10kB' } },
  );
  const count = manifest.files.length;
  expect(count).toBeGreaterThan(2);
  expect(manifest.files.map((file) => file.path)).toEqual(
    times(count, (at) => `sft/train-0000${at}-of-0000${count}.parquet`),
  );
  expect(tables.sft.map((row) => row.id).sort()).toEqual(times(100, (at) => `a.jsonl:${at + 1}`).sort());
});

test('an example that no chosen table holds is dropped, not counted as kept', async () => {
  const inputs = { 'a.jsonl': chats(1), 'b.jsonl': [{ prompt: 'Q', chosen: 'A', rejected: 'B' }] };
  const { manifest } = await runOn(inputs, { output: { tables: ['messages'] } });
  expect(manifest.counts).toMatchObject({ kept: 1, dropped: { 'table-not-selected': 1 } });
});

test('a generation table past ten times the input is warned of', async () => {
  const long = chat(...times(100, (turn) => `Turn ${turn} ${'x'.repeat(200)}`));
  expect((await runOn({ 'a.jsonl': [long] })).manifest.warnings.join()).toContain('repeats the thread');
  expect((await runOn({ 'a.jsonl': chats(5) })).manifest.warnings).toEqual([]);
});
