import { mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { sum } from '../model/counts.js';
import type { TableFile } from '../output/manifest.js';
import type { Catalogue } from '../write/entries.js';
import { planShards, type ShardPlan } from '../write/plan-shards.js';
import { TABLE_TRAITS } from '../write/tables.js';
import type { WriteTask, WrittenShard } from '../write/write-shard.js';
import type { RunContext } from './context.js';

/** Writes every shard into the staging folder. */
export async function writeTables(context: RunContext, catalogue: Catalogue): Promise<TableFile[]> {
  const { config, options, executor, workspace } = context;
  const plans = planShards(config, catalogue, workspace.scratch);
  // The largest first, so that no worker starts a long one when the others are nearly done.
  const queue = plans.toSorted((a, b) => b.bytes - a.bytes);
  function* tasks(): Generator<WriteTask> {
    for (const plan of queue) yield plan.task();
  }
  const written = new Map<ShardPlan, WrittenShard>();
  const progress = { phase: 'write' as const, done: 0, total: sum(plans.map((plan) => plan.bytes)), rows: 0 };
  options.onProgress?.({ ...progress });
  await executor.runAll(tasks(), (index, shard) => {
    written.set(queue[index], shard);
    progress.done += queue[index].bytes;
    progress.rows += shard.rows;
    options.onProgress?.({ ...progress });
  });

  const shards = plans
    .map((plan) => ({ ...plan, ...(written.get(plan) as WrittenShard) }))
    .filter((shard) => shard.rows > 0);
  return shards.map((shard): TableFile => {
    const { table, split, rows, bytes, sha256 } = shard;
    const siblings = shards.filter((other) => other.table === table && other.split === split);
    const [place, count] = [siblings.indexOf(shard), siblings.length].map((number) => String(number).padStart(5, '0'));
    const path = `${table}/${split}-${place}-of-${count}.${config.output.format}`;
    mkdirSync(join(workspace.staging, table), { recursive: true });
    renameSync(shard.path, join(workspace.staging, path));
    const { from } = TABLE_TRAITS[table];
    const tokens = from === 'body' ? undefined : shard.tokens;
    const trained_tokens = from === 'sequence' ? shard.trainedTokens : undefined;
    return { path, table, split, rows, tokens, trained_tokens, bytes, sha256 };
  });
}
