// Keys for the no-leak promise where one hash of each example's first user message is not enough.
import { openingOf } from '../model/example.js';
import { hashText, newHash } from '../model/hash.js';
import { comparable } from '../work/identity.js';
import type { ExtraKeys, KeyColumn } from '../work/keys.js';
import { WordList } from '../work/word-list.js';
import { createSide } from './shingles.js';
import { appendWords } from './words.js';

/** For each example, how many openings it has: its own, and those that it was made from. */
export const OPENING_COUNT: KeyColumn = 'extra:opening-count';
/** For each opening: two words of its first user message, and one of its second. */
export const OPENING_FIRST: KeyColumn = 'extra:opening-first';
export const OPENING_SECOND: KeyColumn = 'extra:opening-second';

/** With a `bandWidth`, each opening also gets a signature. */
export function createOpeningKeys(loose: boolean, bandWidth: number | undefined): ExtraKeys {
  const [counts, firsts, seconds, words] = [new WordList(), new WordList(), new WordList(), new WordList()];
  const side = bandWidth ? createSide('opener', bandWidth) : undefined;
  const hash = newHash();
  return {
    add(example) {
      const openings = [openingOf(example), ...(example.openings ?? [])].filter((texts) => texts.length > 0);
      counts.push(openings.length);
      for (const [first, second] of openings) {
        hashText(comparable(first, loose), hash);
        firsts.push(hash[0]);
        firsts.push(hash[1]);
        seconds.push(second === undefined ? 0 : hashText(comparable(second, loose), hash)[0]);
        if (!side) continue;
        words.length = 0;
        appendWords(first, words, true);
        side.shingle(words, 0);
        side.finish([]);
      }
    },
    columns: () => [
      [OPENING_COUNT, counts.view()],
      [OPENING_FIRST, firsts.view()],
      [OPENING_SECOND, seconds.view()],
      ...(side?.columns() ?? []),
    ],
  };
}
