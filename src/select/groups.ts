import { type Keys, sameRowAsPrevious } from '../work/keys.js';
import { KeyTable } from './key-table.js';
import { countingUp } from './order.js';

/** An opener this common, such as a greeting, says nothing about what a conversation is about. */
const COMMON_SHARE = 0.01;
const COMMON_COUNT = 20;

type GroupKeys = Pick<Keys, 'count' | 'sourceStarts' | 'read'>;

/** The ways in which examples open. An example that was made from others has several. */
export interface Openings {
  /** Those of the kept examples. */
  members: Uint32Array;
  /** For each opening, its example. */
  owner: Uint32Array;
  /** Two words for each opening: of its first user message, or of its first two. */
  read(column: 'opener' | 'secondOpener'): Uint32Array;
}

/**
 * Joins the kept examples that must share a split: those of one row or tree, and those with one opener.
 * Gives for each the first example of its group.
 */
export function findGroups(keys: GroupKeys, kept: Uint32Array, openings?: Openings): Uint32Array {
  const parent = countingUp(keys.count);
  const root = (example: number): number => {
    let at = example;
    for (; parent[at] !== at; at = parent[at]) parent[at] = parent[parent[at]];
    return at;
  };
  const join = (a: number, b: number): void => {
    const rootA = root(a);
    const rootB = root(b);
    parent[Math.max(rootA, rootB)] = Math.min(rootA, rootB);
  };
  joinRowsAndTrees(keys, kept, join);
  joinOpeners((column) => keys.read(column), kept, join);
  if (openings) joinOpeners(openings.read, openings.members, (a, b) => join(openings.owner[a], openings.owner[b]));
  for (const example of kept) parent[example] = root(example);
  return parent;
}

type Join = (a: number, b: number) => void;

function joinRowsAndTrees(keys: GroupKeys, kept: Uint32Array, join: Join): void {
  const continuesRow = sameRowAsPrevious(keys);
  const tree = keys.read('tree');
  const trees = new KeyTable(tree, 2);
  for (let place = 0; place < kept.length; place++) {
    const example = kept[place];
    if (tree[example * 2] !== 0 || tree[example * 2 + 1] !== 0) join(example, trees.first(example));
    if (place === 0) continue;
    // Dropped examples of the row may lie between two that are kept.
    let earliest = example;
    while (earliest > kept[place - 1] && continuesRow(earliest)) earliest--;
    if (earliest === kept[place - 1]) join(example, earliest);
  }
}

function joinOpeners(read: Openings['read'], kept: Uint32Array, join: Join): void {
  const opener = read('opener');
  const openers = new KeyTable(opener, 2);
  const firstUses = kept.map((example) => openers.first(example));
  const uses = new Uint32Array(opener.length / 2);
  for (const first of firstUses) uses[first]++;
  let secondOpeners: KeyTable | undefined;
  for (let place = 0; place < kept.length; place++) {
    const first = firstUses[place];
    if (uses[first] >= COMMON_COUNT && uses[first] > kept.length * COMMON_SHARE) {
      secondOpeners ??= new KeyTable(read('secondOpener'), 2);
      join(kept[place], secondOpeners.first(kept[place]));
    } else if (first !== kept[place]) join(kept[place], first);
  }
}
