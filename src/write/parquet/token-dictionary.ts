import type { ByteBuffer } from '../../model/byte-buffer.js';
import { IGNORE } from '../../model/encoded.js';

/**
 * Dictionary encoding for lists of tokens, labels and lengths. They are small numbers, so a table replaces hashing,
 * and the bit-packed indexes are smaller than Snappy's output at a fraction of its cost.
 */
export class TokenDictionary {
  /** By value minus IGNORE: one more than the value's index, or 0 when it has none yet. */
  private slots = new Int32Array(1 << 12);
  private values: number[] = [];
  private indexes = new Int32Array(1 << 12);
  /** How many indexes wait for the next page. */
  pending = 0;

  add(list: ArrayLike<number>): void {
    // Eight to spare, since indexes are packed in groups of eight.
    this.indexes = grown(this.indexes, this.pending + list.length + 8);
    const { indexes } = this;
    let { slots, pending } = this;
    for (let i = 0; i < list.length; i++) {
      const slot = list[i] - IGNORE;
      let entry = slot >= 0 && slot < slots.length ? slots[slot] : 0;
      if (entry === 0) {
        entry = this.enter(slot);
        slots = this.slots;
      }
      indexes[pending++] = entry - 1;
    }
    this.pending = pending;
  }

  /** Appends the waiting indexes as a data page's values. */
  moveIndexesTo(page: ByteBuffer): void {
    const { indexes, pending } = this;
    const width = Math.max(1, 32 - Math.clz32(Math.max(0, this.values.length - 1)));
    const end = Math.ceil(pending / 8) * 8;
    indexes.fill(0, pending, end);
    page.byte(width);
    let packedFrom = 0;
    for (let at = 0; at + 8 <= pending; ) {
      let runEnd = at + 1;
      while (runEnd < pending && indexes[runEnd] === indexes[at]) runEnd++;
      if (runEnd - at < 8) {
        at += 8;
        continue;
      }
      packBits(indexes, packedFrom, at, width, page);
      const count = (runEnd - at) & ~7;
      page.varint(count * 2);
      for (let shift = 0; shift < width; shift += 8) page.byte(indexes[at] >>> shift);
      at += count;
      packedFrom = at;
    }
    packBits(indexes, packedFrom, end, width, page);
    this.pending = 0;
  }

  /** The values of the dictionary page. The next row group starts a new dictionary. */
  takeValues(): Int32Array {
    const values = Int32Array.from(this.values);
    this.values = [];
    this.slots.fill(0);
    return values;
  }

  private enter(slot: number): number {
    if (slot < 0) throw new RangeError(`${slot + IGNORE} is not a token, a label or a length`);
    this.slots = grown(this.slots, slot + 1);
    this.slots[slot] = this.values.push(slot + IGNORE);
    return this.slots[slot];
  }
}

function grown(array: Int32Array<ArrayBuffer>, length: number): Int32Array<ArrayBuffer> {
  if (length <= array.length) return array;
  const larger = new Int32Array(Math.max(length, array.length * 2));
  larger.set(array);
  return larger;
}

/** One bit-packed run of `indexes[from..to)`, a multiple of eight. At most 24 bits each, so they fit in `bits`. */
function packBits(indexes: Int32Array, from: number, to: number, width: number, page: ByteBuffer): void {
  if (from === to) return;
  const groups = (to - from) / 8;
  page.varint(groups * 2 + 1);
  page.reserve(groups * width + 4);
  const out = new DataView(page.bytes.buffer, page.bytes.byteOffset);
  let at = page.length;
  let bits = 0;
  let held = 0;
  for (let i = from; i < to; i++) {
    bits |= indexes[i] << held;
    held += width;
    out.setInt32(at, bits, true);
    at += held >>> 3;
    bits >>>= held & ~7;
    held &= 7;
  }
  page.length = at;
}
