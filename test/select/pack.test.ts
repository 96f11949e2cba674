import fc from 'fast-check';
import { expect, test } from 'vitest';
import { packLengths, planPacks } from '../../src/select/pack.js';

const cases = fc
  .oneof(fc.integer({ min: 1, max: 70 }), fc.integer({ min: 1000, max: 5000 }))
  .chain((capacity) =>
    fc.tuple(fc.array(fc.integer({ min: 1, max: capacity }), { size: 'medium' }), fc.constant(capacity)),
  );
const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);
const ascending = (numbers) => numbers.toSorted((a, b) => a - b);

/** Best fit decreasing, the plain way. */
function slowBestFitLoads(lengths, capacity) {
  const loads = [];
  for (const length of ascending(lengths).reverse()) {
    const fullest = Math.max(-1, ...loads.filter((load) => load + length <= capacity));
    if (fullest < 0) loads.push(length);
    else loads[loads.indexOf(fullest)] += length;
  }
  return loads;
}

test('best fit uses each item once, and fills its packs as the plain algorithm does', () => {
  const property = fc.property(cases, ([lengths, capacity]) => {
    const packs = packLengths(lengths, capacity);
    expect(ascending(packs.flat())).toEqual([...lengths.keys()]);
    const loads = packs.map((pack) => total(pack.map((item) => lengths[item])));
    expect(ascending(loads)).toEqual(ascending(slowBestFitLoads(lengths, capacity)));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('in-order starts a pack only when the next item does not fit', () => {
  expect(packLengths([4, 5, 2, 8, 10, 1], 10, 'in-order')).toEqual([[0, 1], [2, 3], [4], [5]]);
});

test('wrapped cuts at every multiple of the length', () => {
  const { starts, items, skipped } = planPacks(Uint32Array.of(3, 12, 2), 5, 'wrapped');
  expect([[...starts], [...items], [...skipped]]).toEqual([
    [0, 2, 3, 4, 5],
    [0, 1, 1, 1, 2],
    [0, 0, 2, 7, 0],
  ]);
});

test('an item that no pack can hold is refused, not cut', () => {
  expect(() => packLengths([13, 10, 3], 10)).toThrow('Item 0 has length 13');
  expect(() => packLengths([2.5], 10)).toThrow('whole numbers');
});
