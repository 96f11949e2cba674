import type { ColumnChunk, ParquetType } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { serializeTCompactProtocol } from 'hyparquet-writer/src/thrift.js';
import { compressSync } from 'snappy';
import { ByteBuffer } from '../../model/byte-buffer.js';
import type { ScalarType } from '../columns.js';
import type { FileSink } from '../file-sink.js';
import { Levels } from './levels.js';
import { TokenDictionary } from './token-dictionary.js';

export const PHYSICAL_TYPES: Record<ScalarType, ParquetType> = {
  string: 'BYTE_ARRAY',
  json: 'BYTE_ARRAY',
  int32: 'INT32',
  int64: 'INT64',
  double: 'DOUBLE',
  boolean: 'BOOLEAN',
};

// Numbers from parquet.thrift.
const DATA_PAGE = 0;
const DICTIONARY_PAGE = 2;
const PLAIN = 0;
const RLE = 3;
const RLE_DICTIONARY = 8;

/** Small enough that a page stays in the processor's cache while it is encoded. */
const PAGE_BYTES = 1 << 18;

/** Where a leaf sits in the schema. */
export interface LeafPlace {
  path: string[];
  maxRepetition: number;
  maxDefinition: number;
}

/** The pages of one primitive column in the row group being built. */
export class Leaf {
  private readonly repetitions = new Levels();
  private readonly definitions = new Levels();
  private readonly values = new ByteBuffer();
  private readonly page = new ByteBuffer();
  private readonly pages = new ByteBuffer();
  private pageEntries = 0;
  private pageBooleans = 0;
  private chunkEntries = 0;
  private uncompressedBytes = 0;
  /** The size that the row group's values will have in a reader's memory. */
  plainBytes = 0;

  constructor(
    private readonly type: ScalarType,
    private readonly place: LeafPlace,
    private readonly dictionary?: TokenDictionary,
  ) {}

  static forTokens(place: LeafPlace): Leaf {
    return new Leaf('int32', place, new TokenDictionary());
  }

  addMissing(repetition: number, definition: number): void {
    this.addLevels(repetition, definition, 1);
  }

  add(value: unknown, repetition: number): void {
    this.addLevels(repetition, this.place.maxDefinition, 1);
    const { values } = this;
    const before = values.length;
    values.reserve(8);
    if (this.type === 'string' || this.type === 'json') values.sizedText(value as string);
    else if (this.type === 'int32') values.int32(value as number);
    else if (this.type === 'int64') values.length = values.bytes.writeBigInt64LE(BigInt(value as number), before);
    else if (this.type === 'double') values.length = values.bytes.writeDoubleLE(value as number, before);
    else {
      if (this.pageBooleans % 8 === 0) values.byte(0);
      values.bytes[values.length - 1] |= Number(value) << (this.pageBooleans++ % 8);
    }
    this.plainBytes += values.length - before;
  }

  /** Adds a whole list that is not empty, to a leaf made by `forTokens`. */
  addTokens(list: ArrayLike<number>, repetition: number): void {
    this.addLevels(repetition, this.place.maxDefinition, 1);
    this.addLevels(this.place.maxRepetition, this.place.maxDefinition, list.length - 1);
    this.values.int32s(list);
    this.plainBytes += list.length * 4;
  }

  /** Pages end only between rows. */
  endRow(): void {
    if (Math.max(this.values.length, 4 * this.pageEntries) >= PAGE_BYTES) this.endPage();
  }

  /** Writes the column chunk and starts the next. */
  moveTo(sink: FileSink): ColumnChunk {
    this.endPage();
    const start = sink.position;
    if (this.dictionary) {
      const values = this.dictionary.takeValues();
      const page = new ByteBuffer();
      const header = { field_1: DICTIONARY_PAGE, field_7: { field_1: values.length / 4, field_2: PLAIN } };
      this.appendPage(page, header, values);
      sink.write(page.view());
    }
    const dataStart = sink.position;
    sink.write(this.pages.view());
    const chunk: ColumnChunk = {
      file_offset: BigInt(start),
      meta_data: {
        type: PHYSICAL_TYPES[this.type],
        encodings: this.dictionary ? ['PLAIN', 'RLE', 'RLE_DICTIONARY'] : ['PLAIN', 'RLE'],
        path_in_schema: this.place.path,
        codec: this.dictionary ? 'UNCOMPRESSED' : 'SNAPPY',
        num_values: BigInt(this.chunkEntries),
        total_uncompressed_size: BigInt(this.uncompressedBytes),
        total_compressed_size: BigInt(sink.position - start),
        data_page_offset: BigInt(dataStart),
        dictionary_page_offset: this.dictionary && BigInt(start),
      },
    };
    this.pages.length = this.chunkEntries = this.uncompressedBytes = this.plainBytes = 0;
    return chunk;
  }

  private addLevels(repetition: number, definition: number, count: number): void {
    this.repetitions.add(repetition, count);
    this.definitions.add(definition, count);
    this.pageEntries += count;
  }

  private endPage(): void {
    if (this.pageEntries === 0) return;
    const { page, place, dictionary } = this;
    if (place.maxRepetition > 0) this.repetitions.moveTo(page);
    if (place.maxDefinition > 0) this.definitions.moveTo(page);
    if (dictionary) page.append(dictionary.encode(this.values.view()));
    else page.append(this.values.view());
    const encoding = dictionary ? RLE_DICTIONARY : PLAIN;
    const header = {
      field_1: DATA_PAGE,
      field_5: { field_1: this.pageEntries, field_2: encoding, field_3: RLE, field_4: RLE },
    };
    this.appendPage(this.pages, header, page.view());
    this.chunkEntries += this.pageEntries;
    page.length = this.values.length = this.pageEntries = this.pageBooleans = 0;
  }

  private appendPage(out: ByteBuffer, { field_1, ...details }: { field_1: number }, body: Uint8Array): void {
    const stored = this.dictionary ? body : compressSync(body);
    const header = new ByteWriter();
    serializeTCompactProtocol(header, { field_1, field_2: body.length, field_3: stored.length, ...details });
    out.append(header.getBytes());
    out.append(stored);
    this.uncompressedBytes += header.offset + body.length;
  }
}
