import type { Tokenizer, TokenizerSource } from './types.js';

export { resolveTokenizer } from './resolve.js';
export { saveTokenizer } from './save.js';

export interface LoadOptions {
  /** `rust` uses Rust `tokenizers` even where our own encoder would do. */
  engine?: 'auto' | 'rust';
}

export async function loadTokenizer(source: TokenizerSource, _options: LoadOptions = {}): Promise<Tokenizer> {
  const { loadRustTokenizer } = await import('./rust/tokenizer.js');
  return loadRustTokenizer(source);
}
