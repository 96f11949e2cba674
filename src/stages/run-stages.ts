import { errorMessage, ThreadmillError } from '../model/errors.js';
import type { Example } from '../model/example.js';
import { joinSuffix } from '../model/ids.js';
import { drop, type Outcome } from '../model/outcome.js';
import type { AnyStage, StageContext, StageResult } from './stage.js';

/** An example or a drop on its way through a chunk. */
export interface Item {
  /** An index into the source's files. */
  file: number;
  row: number;
  /** For a drop, the step that dropped it. */
  stage: string;
  outcome: Outcome;
  /** For a drop, the example as that step was given it. */
  given?: Example;
}

/** Passes the examples among `items` through a stage. Order is kept, and no example goes without a trace. */
export async function runStage(
  stage: AnyStage,
  items: Item[],
  context: StageContext,
  fileNames: string[],
): Promise<Item[]> {
  const examples = items.flatMap(({ outcome }) => (outcome.kind === 'drop' ? [] : outcome));
  const batch = 'applyAll' in stage ? await stage.applyAll(examples, context) : [];
  const next: Item[] = [];
  let index = 0;
  for (const item of items) {
    const { outcome } = item;
    if (outcome.kind === 'drop') {
      next.push(item);
      continue;
    }
    let result: StageResult;
    try {
      const pending = 'applyAll' in stage ? batch[index++] : stage.apply(outcome, context);
      result = pending instanceof Promise ? await pending : pending;
    } catch (error) {
      throw new ThreadmillError(
        `${fileNames[item.file]}:${item.row}: the ${stage.name} stage failed. ${errorMessage(error)}`,
        {
          cause: error,
        },
      );
    }
    if (result === outcome) {
      next.push(item);
      continue;
    }
    const results = Array.isArray(result) ? [...result] : [result];
    if (results.length === 0) results.push(drop('removed', 'The stage returned no example.'));
    for (const [position, made] of results.entries()) {
      const suffix = results.length > 1 ? joinSuffix(outcome.suffix, `out${position + 1}`) : outcome.suffix;
      // What ties an example to its tree and its kept fields outlives a stage that builds a new one.
      const inherited = made.kind === 'drop' ? {} : { tree: outcome.tree, fields: outcome.fields };
      next.push({ ...item, stage: stage.name, outcome: { ...inherited, ...made, suffix }, given: outcome });
    }
  }
  return next;
}
