import { describe, expect, test } from 'vitest';
import { A, call, S, setUp, T, U } from './support.js';

// With `bytes`, a message takes its role, its text and four tokens more: 23 for an exchange of one letter each.
const EXCHANGE = 9 + 14;
const three = [U('a'), A('b'), U('c'), A('d'), U('e'), A('f')];
const encodeWith = async (options, messages) => (await setUp('bytes', options)).chat(messages);

test('min_length and max_length are inclusive', async () => {
  const length = 3 * EXCHANGE;
  expect((await encodeWith({ min_length: length, max_length: length }, three)).sequences[0].ids).toHaveLength(length);
  expect((await encodeWith({ min_length: length + 1 }, three)).reason).toBe('too-short');
  expect((await encodeWith({ max_length: length - 1 }, three)).reason).toBe('too-long');
});

describe('overlong: trim', () => {
  test.each([
    [3 * EXCHANGE - 1, 4],
    [2 * EXCHANGE, 4],
    [2 * EXCHANGE - 1, 2],
  ])('to %i tokens keeps %i messages, in the text tables too', async (max_length, count) => {
    const { example, sequences, notes } = await encodeWith({ overlong: 'trim', max_length }, three);
    expect(example.messages).toEqual(three.slice(0, count));
    expect(sequences).toEqual((await encodeWith({}, three.slice(0, count))).sequences);
    expect(notes).toEqual({ trimmed: 1 });
  });

  test('drops a row whose first exchange does not fit', async () => {
    expect((await encodeWith({ overlong: 'trim', max_length: EXCHANGE }, [S('s'), ...three])).reason).toBe('too-long');
  });

  test('never parts a call from its result and answer', async () => {
    const messages = [U('a'), A('b'), U('c'), call('f'), T('r'), A('long '.repeat(99))];
    expect((await encodeWith({ overlong: 'trim', max_length: 200 }, messages)).example.messages).toHaveLength(2);
  });

  test('with train_on: last, trains the last reply that is left', async () => {
    const { trained } = await encodeWith({ overlong: 'trim', train_on: 'last', max_length: 2 * EXCHANGE }, three);
    expect(trained).toEqual([['d<|im_end|>']]);
  });
});

test('overlong: truncate keeps the first tokens and adds no stop token', async () => {
  const messages = [U('a'), A('b'), U('c'), A('déjà vu')];
  const max_length = EXCHANGE + 9 + 11 + 5;
  const { sequences, texts, notes } = await encodeWith({ overlong: 'truncate', max_length }, messages);
  expect(sequences[0].ids).toEqual((await encodeWith({}, messages)).sequences[0].ids.slice(0, max_length));
  expect(sequences[0].spans[1]).toMatchObject({ start: max_length - 5, end: max_length });
  expect(texts[0]).toMatch(/assistant\ndéj$/);
  expect(notes).toEqual({ truncated: 1 });
});

describe('a ranking', () => {
  const ranking = (...texts) => ({
    kind: 'ranking',
    prompt: [U('a')],
    replies: texts.map((text, rank) => ({ message: A(text), rank })),
  });
  const long = 'x'.repeat(99);

  test.each([
    ['all', ['01', '02', '12']],
    ['adjacent', ['01', '12']],
    ['best-worst', ['02']],
  ])('gives the pairs of `%s`', async (pairs, expected) => {
    const { encode } = await setUp('bytes', { pairs });
    expect(encode(ranking('b', 'c', 'd')).pairs.map((pair) => pair.join(''))).toEqual(expected);
  });

  test('loses an overlong reply and stays while two remain, with replies and pairs counted apart', async () => {
    const { encode } = await setUp('bytes', { max_length: 50 });
    const { trained, pairs, notes } = encode(ranking('b', long, 'd'));
    expect(trained).toEqual([['b<|im_end|>'], ['d<|im_end|>']]);
    expect(pairs).toEqual([[0, 1]]);
    expect(notes).toEqual({ 'lost-replies': 1, 'lost-pairs': 2 });
    expect(encode(ranking('b', long)).reason).toBe('too-long');
  });

  test('loses a pair that the template makes equal', async () => {
    const { encode } = await setUp('bytes', { template: 'gemma', add_tokens: ['<end_of_turn>'] });
    expect(encode(ranking('b', 'b\n', 'c'))).toMatchObject({ notes: { 'lost-pairs': 1 }, pairs: { length: 2 } });
    expect(encode(ranking('b', 'b\n')).reason).toBe('identical-pair');
  });
});
