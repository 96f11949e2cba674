import type { Config } from '../config/schema.js';
import { type Keys, ownerOf } from '../work/keys.js';
import { KeyTable } from './key-table.js';
import { sampleOut } from './mix.js';
import { lottery } from './order.js';
import { byPrecedence, pinOf, UNPINNED } from './pins.js';
import { DUPLICATE, indexesWhere, KEPT, NONE, type Selection, SPLIT_LEAK } from './selection.js';

/**
 * Drops duplicates and applies `take`, one source after another, so that `take` counts distinct examples
 * and no example is lost to a twin that an earlier source's `take` left out.
 */
export function dedupeAndTake(config: Config, keys: Keys, selection: Selection): void {
  const { fate, twin } = selection;
  const identity = keys.read('identity');
  const seen = new KeyTable(identity, 4);
  const draw = lottery(config.seed, 'take');
  for (const source of byPrecedence(config.sources)) {
    const [start, end] = keys.sourceStarts.slice(source);
    const pin = pinOf(config.sources[source]);
    for (let example = start; config.dedupe.exact && example < end; example++) {
      const earlier = seen.find(example);
      if (earlier === NONE || fate[earlier] !== KEPT) {
        seen.put(example);
        continue;
      }
      const earlierPin = pinOf(config.sources[ownerOf(keys.sourceStarts, earlier)]);
      fate[example] = pin !== UNPINNED && earlierPin > pin ? SPLIT_LEAK : DUPLICATE;
      twin[example] = earlier;
    }
    const { take } = config.sources[source];
    if (take === 'all') continue;
    const kept = indexesWhere(start, end, (example) => fate[example] === KEPT);
    sampleOut(kept, take, (example) => draw(identity[example * 4]), selection);
  }
}

/** A duplicate whose twin was dropped later shares its fate, so `duplicate_of` always names a kept example. */
export function followDroppedTwins({ fate, twin }: Selection): void {
  for (let example = 0; example < fate.length; example++) {
    if (twin[example] === NONE || fate[twin[example]] === KEPT) continue;
    fate[example] = fate[twin[example]];
    twin[example] = NONE;
  }
}
