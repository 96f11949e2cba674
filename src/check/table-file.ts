// Checks read the files with general-purpose libraries, as a trainer would, and repair nothing on the way.
import { createReadStream } from 'node:fs';
import { extname } from 'node:path';

export type Row = Record<string, unknown>;

export interface RowReading {
  /** Only these columns are needed. Others may come too. */
  columns?: string[];
  /** The format, where the path does not end in it. */
  extension?: string;
  /** Told, for Parquet and Arrow, which columns are lists of 32-bit integers. */
  onInt32Lists?: (names: string[]) => void;
}

/** The rows of one Parquet, Arrow or JSON Lines file, a batch in memory at a time. */
export function tableRows(path: string, reading: RowReading = {}): AsyncGenerator<Row[]> {
  const extension = reading.extension ?? extname(path);
  if (extension === '.parquet') return parquetRows(path, reading);
  return extension === '.arrow' ? arrowRows(path, reading) : jsonRows(path);
}

async function* parquetRows(path: string, { columns, onInt32Lists }: RowReading): AsyncGenerator<Row[]> {
  const [hyparquet, { compressors }] = await Promise.all([import('hyparquet'), import('hyparquet-compressors')]);
  const file = await hyparquet.asyncBufferFromFile(path);
  const metadata = await hyparquet.parquetMetadataAsync(file);
  const { children } = hyparquet.parquetSchema(metadata);
  const int32Lists = children.filter((column) => column.children[0]?.children[0]?.element.type === 'INT32');
  onInt32Lists?.(int32Lists.map((column) => column.element.name));
  const present = columns?.filter((name) => children.some((column) => column.element.name === name));
  // Parsing would lose the order of keys and the spelling of numbers, which a template prints.
  const parsers = { jsonFromBytes: (bytes: Uint8Array) => bytes && Buffer.from(bytes).toString() };
  const reading = { file, metadata, compressors, parsers, columns: present };
  let rowStart = 0;
  for (const group of metadata.row_groups) {
    const rowEnd = rowStart + Number(group.num_rows);
    yield await hyparquet.parquetReadObjects({ ...reading, rowStart, rowEnd });
    rowStart = rowEnd;
  }
}

async function* arrowRows(path: string, { columns, onInt32Lists }: RowReading): AsyncGenerator<Row[]> {
  const { RecordBatchReader, Vector, StructRow, DataType } = await import('apache-arrow');
  const plain = (value: unknown): unknown => {
    if (value instanceof Vector) {
      return DataType.isInt(value.type) && value.nullCount === 0 ? value.toArray() : [...value].map(plain);
    }
    if (!(value instanceof StructRow)) return value;
    return Object.fromEntries(Object.entries(value.toJSON()).map(([key, field]) => [key, plain(field)]));
  };
  for await (const batch of await RecordBatchReader.from(createReadStream(path))) {
    const { fields } = batch.schema;
    const int32Lists = fields.filter(({ type }) => String(type.children?.[0]?.type) === 'Int32');
    onInt32Lists?.(int32Lists.map((field) => field.name));
    const names = fields.map((field) => field.name).filter((name) => !columns || columns.includes(name));
    const vectors = names.map((name) => batch.getChild(name));
    yield Array.from({ length: batch.numRows }, (_, row) =>
      Object.fromEntries(names.map((name, column) => [name, plain(vectors[column]?.get(row))])),
    );
  }
}

async function* jsonRows(path: string): AsyncGenerator<Row[]> {
  let rest = '';
  for await (const text of createReadStream(path, { encoding: 'utf8', highWaterMark: 1 << 20 })) {
    const lines: string[] = text.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    yield lines.map((line) => JSON.parse(line));
  }
  if (rest) yield [JSON.parse(rest)];
}

/** A list of whole numbers in any of the forms that readers give, or undefined for anything else. */
export function integersOf(value: unknown): Int32Array | undefined {
  if (value instanceof Int32Array) return value;
  if (!Array.isArray(value) && !ArrayBuffer.isView(value)) return undefined;
  const list = value as ArrayLike<unknown>;
  const integers = new Int32Array(list.length);
  for (let at = 0; at < list.length; at++) {
    const item = list[at];
    const number = typeof item === 'bigint' ? Number(item) : item;
    if (typeof number !== 'number' || (number | 0) !== number) return undefined;
    integers[at] = number;
  }
  return integers;
}
