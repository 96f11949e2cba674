import { MAX_ROW_BYTES, rowTooLarge } from '../limits.js';
import { countRecords } from '../lines.js';
import type { LineBatch, Reading, TextStream } from './types.js';

/** Cuts each block at its last line end. Nothing is parsed. */
export async function* readJsonLines(text: TextStream, { label }: Reading): AsyncGenerator<LineBatch> {
  let held: Buffer[] = [];
  let heldBytes = 0;
  let position = 0;
  let rows = 0;

  function batchOf(lines: Buffer): LineBatch {
    const base = text.offset();
    const records = countRecords(lines);
    const offset = base === undefined ? undefined : base + position;
    position += lines.length;
    rows += records;
    return { kind: 'lines', records, lines, offset };
  }

  for await (const block of text.blocks) {
    const end = block.lastIndexOf(10) + 1;
    if (heldBytes + (end ? block.indexOf(10) : block.length) > MAX_ROW_BYTES) {
      throw rowTooLarge(label, `row ${rows + 1}`);
    }
    if (end > 0) {
      yield batchOf(heldBytes ? Buffer.concat([...held, block.subarray(0, end)]) : block.subarray(0, end));
      held = [];
      heldBytes = 0;
    }
    held.push(block.subarray(end));
    heldBytes += block.length - end;
  }
  if (heldBytes > 0) yield batchOf(Buffer.concat(held));
}
