import { createHash } from 'node:crypto';
import { closeSync, openSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { type ColumnMetaData, type FileMetaData, parquetMetadataAsync, parquetSchema, type RowGroup } from 'hyparquet';
import { assembleNested } from 'hyparquet/src/assemble.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { errorMessage, ThreadmillError } from '../../model/errors.js';
import { type Fields, RawNumber } from '../../shapes/json.js';
import { fileBlocks, readRange } from '../file-bytes.js';
import { BLOCK_BYTES, MB } from '../limits.js';
import { batchRows } from '../lines.js';
import { byteRangeOf, Decoded, PageCursor } from './parquet-pages.js';
import { scalarValue } from './typed-values.js';
import type { Batch, Reading } from './types.js';

/** A row group up to this size is one task. A larger one is decoded while planning, and cut into several. */
const MAX_TASK_BYTES = 8 * MB;
const MAX_TASK_ROWS = 50_000;
const RUN_ROWS = 256;

function damaged(label: string, error: unknown): ThreadmillError {
  if (error instanceof ThreadmillError) return error;
  return new ThreadmillError(
    `${label}: the Parquet file is cut off or damaged (${errorMessage(error)}). Download or write it again.`,
  );
}

/** A worker reads many chunks of one file, whose footer may be megabytes long. */
let lastFooter: { key: string; metadata: FileMetaData } | undefined;

async function metadataOf(path: string, label: string): Promise<FileMetaData> {
  try {
    const { size, mtimeMs, ctimeMs } = await stat(path);
    const key = `${size} ${mtimeMs} ${ctimeMs} ${path}`;
    if (lastFooter?.key === key) return lastFooter.metadata;
    const slice = async (start: number, end = size) => (await readRange(path, start, end)).buffer as ArrayBuffer;
    const metadata = await parquetMetadataAsync({ byteLength: size, slice });
    lastFooter = { key, metadata };
    return metadata;
  } catch (error) {
    throw damaged(label, error);
  }
}

/** A struct has the keys of all rows, so a null in one means that this row lacks the key. */
function nestedValue(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return typeof value === 'string' ? value : scalarValue(value);
  if (Array.isArray(value)) return value.map(nestedValue);
  if (value instanceof Decoded) return value.value;
  if (value instanceof RawNumber || value instanceof Date || value instanceof Uint8Array) return scalarValue(value);
  const entries = Object.entries(value).filter(([, item]) => item !== null && item !== undefined);
  return Object.fromEntries(entries.map(([key, item]) => [key, nestedValue(item)]));
}

const columnsOf = (group: RowGroup): ColumnMetaData[] => group.columns.flatMap((column) => column.meta_data ?? []);

function* groupRows(descriptor: number, metadata: FileMetaData, group: RowGroup): Generator<Fields> {
  const schema = parquetSchema(metadata);
  const cursors = columnsOf(group).map((column) => new PageCursor(descriptor, column, schema));
  for (let left = Number(group.num_rows); left > 0; ) {
    const count = Math.min(left, RUN_ROWS, ...cursors.map((cursor) => cursor.available()));
    if (count <= 0 || cursors.length === 0) throw new Error('a column has fewer rows than its row group');
    const columns = new Map(cursors.map((cursor) => [cursor.path, cursor.take(count)]));
    for (const child of schema.children) assembleNested(columns, child, DEFAULT_PARSERS);
    const names = schema.children.map(({ element }) => element.name);
    for (let row = 0; row < count; row++) {
      yield Object.fromEntries(names.map((name) => [name, nestedValue(columns.get(name)?.[row])]));
    }
    left -= count;
  }
}

function* rowsOf(path: string, label: string, metadata: FileMetaData, groups: RowGroup[]): Generator<Fields> {
  const descriptor = openSync(path, 'r');
  try {
    for (const group of groups) yield* groupRows(descriptor, metadata, group);
  } catch (error) {
    throw damaged(label, error);
  } finally {
    closeSync(descriptor);
  }
}

/** The rows of the row groups from `start` up to `end`, decoded as they are asked for. */
export async function parquetRows(path: string, start: number, end: number): Promise<Iterable<Fields>> {
  const metadata = await metadataOf(path, path);
  return rowsOf(path, path, metadata, metadata.row_groups.slice(start, end));
}

function spanOf(groups: RowGroup[]): [start: number, end: number] {
  const ranges = groups.flatMap(columnsOf).map(byteRangeOf);
  return ranges.reduce(([a, b], [start, end]) => [Math.min(a, start), Math.max(b, end)], ranges[0] ?? [0, 0]);
}

const sizeOf = (group: RowGroup): number =>
  columnsOf(group).reduce((sum, column) => sum + Number(column.total_uncompressed_size), 0);
const isSmall = (group: RowGroup): boolean => sizeOf(group) <= MAX_TASK_BYTES && group.num_rows <= MAX_TASK_ROWS;

export async function* readParquet({ path, label, advance }: Reading): AsyncGenerator<Batch> {
  const metadata = await metadataOf(path, label);
  const all = metadata.row_groups;
  for (let start = 0, end = 1; start < all.length; start = end++) {
    let size = sizeOf(all[start]);
    let records = Number(all[start].num_rows);
    while (size < BLOCK_BYTES && records < MAX_TASK_ROWS && end < all.length && isSmall(all[end])) {
      size += sizeOf(all[end]);
      records += Number(all[end++].num_rows);
    }
    const groups = all.slice(start, end);
    const [from, to] = spanOf(groups.filter((group) => group.num_rows > 0));
    if (isSmall(all[start])) {
      const layout = [metadata.schema, groups.flatMap(columnsOf).map((column) => column.codec)];
      const hash = createHash('sha256').update(
        JSON.stringify(layout, (_, value) => (typeof value === 'bigint' ? String(value) : value)),
      );
      for await (const block of fileBlocks(path, from, to)) hash.update(block);
      advance(to);
      yield { kind: 'parquet', records, start, end, digest: hash.digest('hex') };
      continue;
    }
    let done = 0;
    for await (const batch of batchRows([rowsOf(path, label, metadata, groups)], label)) {
      done += batch.records;
      advance(from + Math.floor(((to - from) * done) / records));
      yield batch;
    }
  }
}
