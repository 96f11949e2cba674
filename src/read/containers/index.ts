import { compressionOf, decompress } from '../decompress.js';
import { type HashedFile, readRange } from '../file-bytes.js';
import { openText } from '../text-stream.js';
import { readJson } from './json.js';
import type { Batch, Reading } from './types.js';

/** A file's records, in whatever container its content shows. */
export async function* readContainer(file: HashedFile, reading: Reading): AsyncGenerator<Batch> {
  const compression = compressionOf(await readRange(file.path, 0, 8));
  const raw = compression ? decompress(file.blocks(), compression, reading.label) : file.blocks();
  try {
    yield* readJson(await openText(raw, !compression, reading), reading);
  } finally {
    await raw.return(undefined);
  }
}
