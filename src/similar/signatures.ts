// What `prepare` stores of each example for near-dedupe.
import { type Example, type Message, messagesOf } from '../model/example.js';
import { hashText, newHash } from '../model/hash.js';
import { comparable } from '../work/identity.js';
import type { ExtraKeys, KeyColumn } from '../work/keys.js';
import { WordList } from '../work/word-list.js';
import { BANDS, BINS, bandKey, DIGEST_WORDS, digestWord, minHash } from './minhash.js';
import { appendWords, hashWords } from './words.js';

/** What is compared: all that the user and the assistant say, or the first user message. */
export type Side = 'text' | 'opener';

/**
 * - `records`: for each example its shingles, then where each ranked reply starts among them, then how many do.
 *   An example without words has an empty record.
 * - `ends`: where each record ends in its chunk.
 * - `digests`: DIGEST_WORDS for each example.
 * - a number: the key of that band.
 */
export const signatureColumn = (side: Side, part: 'records' | 'ends' | 'digests' | number): KeyColumn =>
  `extra:near-${side}-${part}`;

/** A hash of the second user message. */
export const FOLLOW_UP: KeyColumn = 'extra:near-follow-up';

const SHINGLE_WORDS = 3;

/** Equal for examples that could stand in for each other: of one kind, with one label or one pattern of ranks. */
export function stanceOf(example: Example): number {
  if (example.kind === 'conversation') return 0;
  if (example.kind === 'text') return 1;
  if (example.kind === 'judgement') return example.label ? 2 : 3;
  return hashText(example.replies.map(({ rank }, at) => rank === example.replies[at - 1]?.rank).join())[0];
}

export function createSigner(bandWidth: number): ExtraKeys {
  const [text, opener] = [createSide('text', bandWidth), createSide('opener', bandWidth)];
  const followUps = new WordList();
  const words = new WordList();
  const hash = newHash();

  function readMessage({ role, content, reasoning, toolCalls }: Message): void {
    if (role !== 'user' && role !== 'assistant') return;
    if (reasoning) appendWords(reasoning, words, true);
    appendWords(content, words, true);
    for (const call of toolCalls ?? []) appendWords(`${call.name} ${call.arguments}`, words, true);
  }

  return {
    add(example) {
      const stance = stanceOf(example);
      let userMessages = 0;
      let followUp = 0;
      words.length = 0;
      if (example.kind === 'text') appendWords(example.text, words, true);
      for (const message of example.kind === 'ranking' ? example.prompt : messagesOf(example)) {
        const start = words.length;
        readMessage(message);
        if (message.role !== 'user') continue;
        if (++userMessages === 1) opener.shingle(words, start, 0);
        else if (userMessages === 2) followUp = hashText(comparable(message.content, true), hash)[0];
      }
      text.shingle(words, 0, stance);
      const replyStarts = (example.kind === 'ranking' ? example.replies : []).map(({ message }) => {
        words.length = 0;
        readMessage(message);
        return text.shingle(words, 0, stance);
      });
      text.finish(replyStarts);
      opener.finish([]);
      followUps.push(followUp);
    },
    columns: () => [...text.columns(), ...opener.columns(), [FOLLOW_UP, followUps.view()]],
  };
}

interface SideBuilder {
  /** Adds the shingles of the words from `start` on, and tells where they begin in the record. */
  shingle(words: WordList, start: number, seed: number): number;
  finish(replyStarts: number[]): void;
  columns: ExtraKeys['columns'];
}

function createSide(side: Side, bandWidth: number): SideBuilder {
  const [records, ends, digests] = [new WordList(), new WordList(), new WordList()];
  const bands = Array.from({ length: BANDS }, () => new WordList());
  const bins = new Int32Array(BINS);
  let recordStart = 0;
  return {
    shingle(words, start, seed) {
      const first = records.length;
      const size = Math.min(SHINGLE_WORDS, words.length - start);
      const count = size === 0 ? 0 : words.length - start - size + 1;
      const [from, to] = [words.reserve(0), records.reserve(count)];
      for (let at = 0; at < count; at++) to[first + at] = hashWords(from, start + at, start + at + size, seed);
      records.length += count;
      return first - recordStart;
    },
    finish(replyStarts) {
      minHash(records.reserve(0), recordStart, records.length, bins);
      for (let band = 0; band < BANDS; band++) bands[band].push(bandKey(bins, band, bandWidth));
      for (let word = 0; word < DIGEST_WORDS; word++) digests.push(digestWord(bins, word));
      if (records.length > recordStart) {
        for (const start of replyStarts) records.push(start);
        records.push(replyStarts.length);
      }
      recordStart = records.length;
      ends.push(recordStart);
    },
    columns: () => [
      [signatureColumn(side, 'records'), records.view()],
      [signatureColumn(side, 'ends'), ends.view()],
      [signatureColumn(side, 'digests'), digests.view()],
      ...bands.map((keys, band): [KeyColumn, Uint32Array] => [signatureColumn(side, band), keys.view()]),
    ],
  };
}
