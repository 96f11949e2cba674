// The textbook way to compare texts, with strings and sets, for checking the product's.

/** Numbers from 0 to 1, the same for the same seed. */
export function seeded(seed) {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

/** So many made-up words. Texts of different seeds have nothing in common. */
export function prose(seed, count) {
  const random = seeded(seed * 7919);
  return Array.from({ length: count }, () => Math.floor(random() * 36 ** 4).toString(36)).join(' ');
}

const CJK = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}]/gu;

export function shinglesOf({ messages }) {
  const spoken = messages.filter(({ role }) => role === 'user' || role === 'assistant');
  const text = spoken.map(({ content }) => content).join(' ');
  const words =
    text
      .toLowerCase()
      .replace(CJK, ' $& ')
      .match(/[\p{L}\p{M}\p{N}_]+/gu) ?? [];
  return new Set(words.slice(0, Math.max(1, words.length - 2)).map((_, at) => words.slice(at, at + 3).join(' ')));
}

export function jaccard(a, b) {
  const shared = [...a].filter((item) => b.has(item)).length;
  return shared / (a.size + b.size - shared || 1);
}
