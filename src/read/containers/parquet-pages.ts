// hyparquet decodes the pages. They are fed to it one at a time, so that memory does not grow with the row group.
import { readSync } from 'node:fs';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { ColumnMetaData, Compressors, SchemaTree } from 'hyparquet';
import { parquetHeader, readPage } from 'hyparquet/src/column.js';
import { convert, DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { getMaxRepetitionLevel, getTreePath } from 'hyparquet/src/schema.js';
import { compressors } from 'hyparquet-compressors';
import { floatValue, jsonValue, utf8 } from './typed-values.js';

type Decoder = Parameters<typeof readPage>[2];
type Dictionary = Parameters<typeof readPage>[3];

const CODECS: Compressors = {
  ...compressors,
  GZIP: (input) => gunzipSync(input),
  BROTLI: (input) => brotliDecompressSync(input),
};

/** Marks the value of a JSON column, whose nulls are its own. */
export class Decoded {
  constructor(readonly value: unknown) {}
}

const deepFloats = (value: unknown): unknown =>
  Array.isArray(value) ? value.map(deepFloats) : typeof value === 'number' ? floatValue(value) : value;

/** Walks through one leaf column of one row group. */
export class PageCursor {
  readonly path: string;
  private readonly decoder: Decoder;
  private readonly isRepeated: boolean;
  private readonly end: number;
  private position: number;
  private dictionary: Dictionary;
  private rows: unknown[] = [];
  private taken = 0;

  constructor(
    private readonly descriptor: number,
    column: ColumnMetaData,
    schema: SchemaTree,
  ) {
    const schemaPath = getTreePath(schema, column.path_in_schema);
    const { element } = schemaPath[schemaPath.length - 1];
    const parsers = {
      ...DEFAULT_PARSERS,
      // The default would remove a leading U+FEFF.
      stringFromBytes: (bytes: Uint8Array) => bytes && utf8(bytes),
      jsonFromBytes: (bytes: Uint8Array) => bytes && new Decoded(jsonValue(utf8(bytes), element.name)),
      dateFromDays: (days: number) => new Date(days * 86_400_000).toJSON()?.slice(0, -14),
    };
    const { type, codec, path_in_schema: pathInSchema } = column;
    this.decoder = { pathInSchema, type, element, schemaPath, codec, parsers, compressors: CODECS, utf8: false };
    this.path = pathInSchema.join('.');
    this.isRepeated = getMaxRepetitionLevel(schemaPath) > 0;
    [this.position, this.end] = byteRangeOf(column);
  }

  /** How many whole rows can be taken: at least one, unless the column has ended. */
  available(): number {
    for (;;) {
      const hasMore = this.position < this.end;
      // A list may go on in the next page.
      const count = this.rows.length - this.taken - (hasMore && this.isRepeated ? 1 : 0);
      if (count > 0 || !hasMore) return count;
      this.readNextPage();
    }
  }

  take(count: number): unknown[] {
    const rows = this.rows.slice(this.taken, this.taken + count);
    this.taken += count;
    return this.decoder.type === 'DOUBLE' || this.decoder.type === 'FLOAT' ? rows.map(deepFloats) : rows;
  }

  private view(start: number, length: number): { view: DataView; offset: number } {
    const bytes = Buffer.allocUnsafeSlow(length);
    if (readSync(this.descriptor, bytes, 0, length, start) < length) throw new Error('a page is cut off');
    return { view: new DataView(bytes.buffer, 0, length), offset: 0 };
  }

  /** A header's length is not stored, and its statistics may hold whole values. */
  private readHeader(): ReturnType<typeof parquetHeader> {
    const left = this.end - this.position;
    for (let length = 16 * 1024; ; length *= 8) {
      const reader = this.view(this.position, Math.min(length, left));
      try {
        const header = parquetHeader(reader);
        if (reader.offset >= length && length < left) continue;
        this.position += reader.offset;
        return header;
      } catch (error) {
        if (length >= left) throw error;
      }
    }
  }

  private readNextPage(): void {
    const header = this.readHeader();
    const size = header.compressed_page_size;
    if (!(size >= 0 && this.position + size <= this.end)) throw new Error('a page runs past its column');
    const reader = this.view(this.position, size);
    this.position += size;
    if (header.type === 'DICTIONARY_PAGE') {
      const { data } = readPage(reader, header, this.decoder, undefined, undefined, 0);
      this.dictionary = data && convert(data, this.decoder);
    } else if ((header.data_page_header ?? header.data_page_header_v2)?.num_values) {
      const open = this.rows.slice(this.taken);
      const { data = [] } = readPage(reader, header, this.decoder, this.dictionary, open, 0);
      this.rows = Array.isArray(data) ? data : Array.from<unknown>(data);
      this.taken = 0;
    }
  }
}

export function byteRangeOf(column: ColumnMetaData): [start: number, end: number] {
  const start = Number(column.dictionary_page_offset || column.data_page_offset);
  return [start, start + Number(column.total_compressed_size)];
}
