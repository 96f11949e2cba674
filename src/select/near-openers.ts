import { FOLLOW_UP } from '../similar/signatures.js';
import type { Keys } from '../work/keys.js';
import type { OpenerKeys } from './groups.js';
import { KeyTable } from './key-table.js';
import { openNearIndex } from './near-index.js';
import { sortedBy } from './order.js';
import { NONE, TEST, TRAIN } from './selection.js';

/**
 * Keys for the kept examples that are equal where their openers are nearly the same. An opener joins one that
 * leads a group, or leads its own: it never joins through another member, so groups do not chain.
 */
export function nearOpenerKeys(keys: Keys, kept: Uint32Array, pins: Int8Array, threshold: number): OpenerKeys {
  const opener = keys.read('opener');
  const heldOut = (example: number): number => Math.max(TRAIN, pins[example]);
  const order = sortedBy(kept, (example) => TEST - heldOut(example));
  const exact = new KeyTable(opener, 2);
  const distinct = order.filter((example) => exact.first(example) === example);

  const leader = new Uint32Array(keys.count);
  const index = openNearIndex(keys, 'opener', threshold, distinct);
  try {
    for (const example of distinct) {
      // Every opener pinned to a held-out split leads, unless a higher pin claims it, so that none has a twin in train.
      const pin = heldOut(example);
      const found = index.find(example, (other) => pin === TRAIN || heldOut(other) > pin);
      leader[example] = found === NONE ? example : found;
      if (found === NONE) index.add(example);
    }
  } finally {
    index.close?.();
  }

  const followUp = keys.read(FOLLOW_UP);
  const near = { opener: new Uint32Array(keys.count * 2), secondOpener: new Uint32Array(keys.count * 2) };
  for (const example of kept) {
    const lead = leader[exact.first(example)];
    for (let word = 0; word < 2; word++) {
      near.opener[example * 2 + word] = opener[lead * 2 + word];
      near.secondOpener[example * 2 + word] = opener[lead * 2 + word] ^ followUp[example];
    }
  }
  return near;
}
