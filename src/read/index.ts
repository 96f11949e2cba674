import type { SourceConfig } from '../config/source-schema.js';
import { ThreadmillError } from '../model/errors.js';
import type { Note, Outcome } from '../model/outcome.js';
import type { Chunk, InputFile, PlanOptions, RowOutcomes } from './types.js';

function missing(): never {
  throw new ThreadmillError('Reading is not implemented yet.');
}

export const findFiles: (source: SourceConfig) => Promise<InputFile[]> = missing;
export const planChunks: (source: SourceConfig, files: InputFile[], options: PlanOptions) => AsyncGenerator<Chunk> =
  missing;
export const readChunk: (chunk: Chunk, source: SourceConfig, note: Note) => Promise<Iterable<RowOutcomes>> = missing;
export const readExamples: (
  pathOrSource: string | SourceConfig,
) => AsyncGenerator<{ file: string; row: number; outcome: Outcome }> = missing;
