import { type SourceConfig, SPLITS } from '../config/source-schema.js';

export const UNPINNED = -1;

/** The index of the split that a source is pinned to. */
export function pinOf({ split }: Pick<SourceConfig, 'split'>): number {
  return split === 'auto' ? UNPINNED : SPLITS.indexOf(split);
}

/** The order in which sources get to keep a duplicate: test, then validation, then the rest as they are listed. */
export function byPrecedence(sources: Pick<SourceConfig, 'split'>[]): number[] {
  const precedence = sources.map((source) => Math.max(0, pinOf(source)));
  return [...sources.keys()].sort((a, b) => precedence[b] - precedence[a]);
}
