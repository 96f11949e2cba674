import { describe, expect, test } from 'vitest';
import { chat, chats } from '../support/examples.js';
import { runOn } from '../support/run.js';

const duplicatesIn = ({ dropped }) =>
  dropped.filter((line) => line.duplicate_of).map((line) => [line.id, line.duplicate_of]);

test('a duplicate is found across sources and shapes, through NFC, line ends and outer whitespace', async () => {
  const output = await runOn({
    'a.jsonl': [chat('Caf\u00e9?', 'Yes.\nOpen.')],
    'b.jsonl': [
      { instruction: ' Cafe\u0301?', output: 'Yes.\r\nOpen.\n' },
      { instruction: 'caf\u00e9?', output: 'Yes.  Open.' },
    ],
  });
  expect(duplicatesIn(output)).toEqual([['b.jsonl:1', 'a.jsonl:1']]);
});

test('loose also folds case and spacing, and false keeps everything', async () => {
  const inputs = {
    'a.jsonl': [chat('Café?', 'Yes.\nOpen.'), chat('CAFÉ?', 'yes.  open.'), chat('Café?', 'Yes.\nOpen.')],
  };
  expect((await runOn(inputs, { dedupe: { exact: 'loose' } })).manifest.counts.kept).toBe(1);
  expect((await runOn(inputs, { dedupe: { exact: false } })).manifest.counts.kept).toBe(3);
});

describe('these are different examples', () => {
  const [user, reply] = chat('Time?', 'Noon').messages;
  const call = (city) => ({ ...reply, tool_calls: [{ function: { name: 'clock', arguments: { city } } }] });
  test.each([
    [
      'the system prompt',
      { messages: [user, reply] },
      { messages: [{ role: 'system', content: 'Be brief' }, user, reply] },
    ],
    ['the tools', { messages: [user, reply] }, { messages: [user, reply], tools: [{ name: 'clock' }] }],
    ['the reasoning', { messages: [user, reply] }, { messages: [user, { ...reply, reasoning_content: 'Look up' }] }],
    ["a call's arguments", { messages: [user, call('a b')] }, { messages: [user, call('ab')] }],
    [
      'the weights',
      { messages: [user, reply, user, reply] },
      { messages: [user, { ...reply, weight: 0 }, user, reply] },
    ],
    ['the label', { messages: [user, reply], label: true }, { messages: [user, reply], label: false }],
    ['the order of replies', { prompt: 'p', chosen: 'a', rejected: 'b' }, { prompt: 'p', chosen: 'b', rejected: 'a' }],
    ['where a message ends', chat('ab', 'c'), chat('a', 'bc')],
  ])('%s', async (_, first, second) => {
    const { counts } = (await runOn({ 'a.jsonl': [first, second, first, second] })).manifest;
    expect(counts).toMatchObject({ kept: 2, dropped: { duplicate: 2 } });
  });
});

test('no row is lost to a twin that a filter dropped', async () => {
  const inputs = { 'a.jsonl': [chat('Hi', `Hello${' '.repeat(200)}`), chat('Hi', 'Hello')] };
  const { tables, dropped } = await runOn(inputs, { tokenize: { tokenizer: 'bytes', max_length: 100 } });
  expect(tables.sft.map((row) => row.id)).toEqual(['a.jsonl:2']);
  expect(dropped).toMatchObject([{ id: 'a.jsonl:1', stage: 'tokenize' }]);
});

test('no row is lost to a twin that `take` left out', async () => {
  const sources = [{ path: 'a.jsonl', take: 3 }, 'b.jsonl'];
  const output = await runOn({ 'a.jsonl': chats(10), 'b.jsonl': chats(10) }, { sources });
  expect(output.manifest.counts).toMatchObject({ kept: 10, dropped: { duplicate: 3, 'not-sampled': 7 } });
  const kept = output.tables.messages.map((row) => row.id);
  for (const [, twin] of duplicatesIn(output)) expect(kept).toContain(twin);
});

test('the quality stage drops by length, in characters', async () => {
  const rows = [chat('Hi', '好好好'), chat('Hi', 'ok'), chat('A long question', 'Fine'), chat('Hi', '😀😀')];
  const { dropped } = await runOn(
    { 'a.jsonl': rows },
    { stages: [{ quality: { min_reply_chars: 3, max_prompt_chars: 9 } }] },
  );
  expect(dropped.map(({ row, stage }) => [row, stage])).toEqual([2, 3, 4].map((row) => [row, 'quality']));
});
