import type { TokenizeConfig } from '../config/tokenize-schema.js';
import { type Encoded, IGNORE, type Sequence } from '../model/encoded.js';
import { ConfigError } from '../model/errors.js';
import type { Example } from '../model/example.js';
import type { Drop, Note } from '../model/outcome.js';
import type { Tokenizer, TokenizerSource } from '../tokenizer/types.js';

export interface TemplateSource {
  name: string;
  templates: Record<string, string>;
  sha256: string;
  date: string;
}

export interface Encoder {
  stopTokens: string[];
  encode(example: Example, note: Note): Encoded | Drop;
}

export async function resolveTemplate(
  _config: TokenizeConfig,
  _tokenizer: TokenizerSource | undefined,
): Promise<TemplateSource> {
  throw new ConfigError('Chat templates are not implemented yet.');
}

export function createEncoder(
  _config: TokenizeConfig,
  _template: TemplateSource,
  _source: TokenizerSource | undefined,
  _tokenizer: Tokenizer | undefined,
): Encoder {
  throw new ConfigError('Chat templates are not implemented yet.');
}

export function labelsOf({ ids, spans }: Sequence): Int32Array {
  const labels = new Int32Array(ids.length).fill(IGNORE);
  for (const { start, end } of spans) labels.set(ids.subarray(start, end), start);
  return labels;
}
