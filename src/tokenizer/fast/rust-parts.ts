import { createRequire } from 'node:module';
import type { Component } from '../definition.js';

// The rare steps are left to Rust, so that they agree with it whatever Unicode version Node has.

let binding: typeof import('tokenizers') | undefined;

function rust(): typeof import('tokenizers') {
  binding ??= createRequire(import.meta.url)('tokenizers') as typeof import('tokenizers');
  return binding;
}

const MAX_REMEMBERED = 20_000;
let nfc: ((text: string) => string) | undefined;
const normalized = new Map<string, string>();

/** The NFC form of a character and the combining characters after it. */
export function toNfc(cluster: string): string {
  let result = normalized.get(cluster);
  if (result === undefined) {
    nfc ??= normalizerOf({ type: 'NFC' });
    result = nfc(cluster);
    if (normalized.size === MAX_REMEMBERED) normalized.clear();
    if (cluster.length <= 12) normalized.set(cluster, result);
  }
  return result;
}

/** A Rust tokenizer with no vocabulary, to run one of its components. */
function emptyTokenizer(components: Record<string, Component | null>): import('tokenizers').Tokenizer {
  return rust().Tokenizer.fromString(JSON.stringify({ ...components, model: { type: 'BPE', vocab: {}, merges: [] } }));
}

export function normalizerOf(normalizer: Component): (text: string) => string {
  const normalizing = emptyTokenizer({ normalizer }).getNormalizer();
  return (text) => normalizing?.normalizeString(text) ?? text;
}

/** A function from the spellings of tokens to their text. */
export function spellingDecoder(decoder: Component | null): (tokens: string[]) => string {
  const decoding = emptyTokenizer({ decoder }).getDecoder();
  return (tokens) => (decoding ? decoding.decode(tokens) : tokens.join(' '));
}
