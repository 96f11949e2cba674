import {
  BinaryView,
  CompressionType,
  compressionRegistry,
  type Data,
  DataType,
  type Field,
  type RecordBatch,
  RecordBatchReader,
  util,
  Vector,
} from 'apache-arrow';
import { decompress } from 'fzstd';
import { errorMessage, ThreadmillError } from '../../model/errors.js';
import { exactNumber, type Fields } from '../../shapes/json.js';
import { fileBlocks, openFile } from '../file-bytes.js';
import { batchRows } from '../lines.js';
import { decodeLz4Frame } from './lz4-frame.js';
import { floatValue, jsonValue, scalarValue, utf8 } from './typed-values.js';
import type { LineBatch, Reading } from './types.js';

// Copied, since fzstd may return its result at an offset at which no 64-bit array can start.
compressionRegistry.set(CompressionType.ZSTD, { decode: (bytes) => new Uint8Array(decompress(bytes)) });
compressionRegistry.set(CompressionType.LZ4_FRAME, { decode: decodeLz4Frame });

type Getter = (index: number) => unknown;

function listGetter(data: Data, item: Getter): (index: number) => unknown[] {
  const { type, valueOffsets } = data;
  const startOf = (index: number): number =>
    DataType.isFixedSizeList(type) ? index * type.listSize : Number(valueOffsets[index]);
  return (index) => {
    const end = startOf(index + 1);
    if (!(end <= data.children[0].length)) throw new Error('a list runs past its column');
    const items: unknown[] = [];
    for (let at = startOf(index); at < end; at++) items.push(item(at));
    return items;
  };
}

function decimalText(digits: string, scale: number): string {
  const padded = digits.replace(/\d+/, (number) => number.padStart(scale + 1, '0'));
  return scale > 0 ? `${padded.slice(0, -scale)}.${padded.slice(-scale)}` : digits + '0'.repeat(-scale);
}

function presentGetter(data: Data): Getter {
  const { type, children, values, valueOffsets } = data;
  const getters = children.map((child, index) => getterOf(child, type.children[index]));
  if (DataType.isStruct(type)) {
    const entries = (index: number) => type.children.map(({ name }, at) => [name, getters[at](index)]);
    // A struct has the keys of all rows, so a null in one means that this row lacks the key.
    return (index) => Object.fromEntries(entries(index).filter(([, value]) => value !== null));
  }
  if (DataType.isMap(type)) {
    const entries = listGetter(data, (index) => Object.values(getters[0](index) as Fields));
    return (index) => Object.fromEntries((entries(index) as unknown[][]).map(([key, value = null]) => [key, value]));
  }
  if (DataType.isList(type) || DataType.isLargeList(type) || DataType.isFixedSizeList(type)) {
    return listGetter(data, getters[0]);
  }
  // The library's own decoder would remove a leading U+FEFF.
  if (DataType.isUtf8(type) || DataType.isLargeUtf8(type)) {
    return (index) => utf8(values.subarray(Number(valueOffsets[index]), Number(valueOffsets[index + 1])));
  }
  if (DataType.isUtf8View(type)) {
    const views = new Vector([data.clone(new BinaryView())]);
    return (index) => utf8(views.get(index) as Uint8Array);
  }
  if (DataType.isDictionary(type) && data.dictionary?.data.length === 1) {
    const [entries] = data.dictionary.data;
    const entry = presentGetter(entries);
    return (index) => (entries.getValid(Number(values[index])) ? entry(Number(values[index])) : null);
  }
  const vector = new Vector([data]);
  if (DataType.isFloat(type)) return (index) => floatValue(vector.get(index));
  if (DataType.isTimestamp(type)) return (index) => new Date(vector.get(index)).toJSON();
  if (DataType.isDate(type)) return (index) => new Date(vector.get(index)).toJSON()?.slice(0, -14);
  if (DataType.isDecimal(type)) {
    return (index) => exactNumber(decimalText(util.bigNumToString(vector.get(index)), type.scale));
  }
  return (index) => scalarValue(vector.get(index));
}

function getterOf(data: Data, field: Field): Getter {
  const present = presentGetter(data);
  const isJson = field.metadata.get('ARROW:extension:name') === 'arrow.json';
  if (isJson) return (index) => (data.getValid(index) ? jsonValue(present(index) as string, field.name) : null);
  return data.nullCount === 0 ? present : (index) => (data.getValid(index) ? present(index) : null);
}

function damaged(label: string, error: unknown): ThreadmillError {
  return new ThreadmillError(
    `${label}: the Arrow file is cut off or damaged (${errorMessage(error)}). Download or write it again.`,
  );
}

function* rowsOf({ schema, data, numRows }: RecordBatch, label: string): Generator<Fields> {
  try {
    const getters = schema.fields.map((field, index) => getterOf(data.children[index], field));
    for (let row = 0; row < numRows; row++) {
      yield Object.fromEntries(schema.fields.map(({ name }, index) => [name, getters[index](row)]));
    }
  } catch (error) {
    throw damaged(label, error);
  }
}

async function* recordBatches(isStream: boolean, { path, label, advance }: Reading): AsyncGenerator<Iterable<Fields>> {
  const handle = await openFile(path);
  const blocks = fileBlocks(path);
  try {
    const { size } = await handle.stat();
    let position = 0;
    for await (const batch of await (isStream ? RecordBatchReader.from(blocks) : RecordBatchReader.from(handle))) {
      position += batch.data.byteLength;
      advance(Math.min(position, size));
      yield rowsOf(batch, label);
    }
  } catch (error) {
    throw damaged(label, error);
  } finally {
    await blocks.return(undefined);
    await handle.close();
  }
}

/** Arrow IPC, as a stream (what `save_to_disk` writes) or as a file (Feather). */
export function readArrow(isStream: boolean, reading: Reading): AsyncGenerator<LineBatch> {
  return batchRows(recordBatches(isStream, reading), reading.label);
}
