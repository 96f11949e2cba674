// MurmurHash3's 128-bit mixing, fed UTF-16 units. It is written out because every message is hashed, and a
// library would first have to copy each one to UTF-8 and cross into native code.

/** Four 32-bit words. */
export type Hash = Int32Array;

const C1 = 0x239b961b;
const C2 = 0xab0e9789;
const C3 = 0x38b34ae5;
const C4 = 0xa1e38b93;

const rotate = (word: number, by: number): number => (word << by) | (word >>> (32 - by));

/** Spreads each bit of a word over all 32. One to one. */
export function scramble(word: number): number {
  const first = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return (second ^ (second >>> 16)) >>> 0;
}

export function newHash(): Hash {
  return new Int32Array(4);
}

export function addWords(hash: Hash, a: number, b: number, c: number, d: number): void {
  hash[0] = Math.imul(rotate(hash[0] ^ Math.imul(rotate(Math.imul(a, C1), 15), C2), 19) + hash[1], 5) + 0x561ccd1b;
  hash[1] = Math.imul(rotate(hash[1] ^ Math.imul(rotate(Math.imul(b, C2), 16), C3), 17) + hash[2], 5) + 0x0bcaa747;
  hash[2] = Math.imul(rotate(hash[2] ^ Math.imul(rotate(Math.imul(c, C3), 17), C4), 15) + hash[3], 5) + 0x96cd1c35;
  hash[3] = Math.imul(rotate(hash[3] ^ Math.imul(rotate(Math.imul(d, C4), 18), C1), 13) + hash[0], 5) + 0x32ac3b17;
}

function pairAt(text: string, at: number): number {
  return text.charCodeAt(at) | (text.charCodeAt(at + 1) << 16);
}

function lastPairAt(text: string, at: number): number {
  if (at >= text.length) return 0;
  return at + 1 < text.length ? pairAt(text, at) : text.charCodeAt(at);
}

/** Adds the text and its length, so that a list of texts is told from the same characters cut elsewhere. */
export function addText(hash: Hash, text: string): void {
  let at = 0;
  for (; at + 8 <= text.length; at += 8) {
    addWords(hash, pairAt(text, at), pairAt(text, at + 2), pairAt(text, at + 4), pairAt(text, at + 6));
  }
  addWords(hash, lastPairAt(text, at), lastPairAt(text, at + 2), lastPairAt(text, at + 4), lastPairAt(text, at + 6));
  addNumber(hash, text.length);
}

/** Adds a number and mixes, after which any one word of the hash is as good as another. */
export function addNumber(hash: Hash, value: number): void {
  for (let i = 0; i < 4; i++) hash[i] ^= value;
  spread(hash);
  for (let i = 0; i < 4; i++) hash[i] = scramble(hash[i]);
  spread(hash);
}

export function addHash(hash: Hash, other: Hash): void {
  addWords(hash, other[0], other[1], other[2], other[3]);
}

function spread(hash: Hash): void {
  hash[0] += hash[1] + hash[2] + hash[3];
  for (let i = 1; i < 4; i++) hash[i] += hash[0];
}

export function hashText(text: string, into = newHash()): Hash {
  into[0] = into[1] = into[2] = into[3] = 0;
  addText(into, text);
  return into;
}
