import { availableParallelism } from 'node:os';
import type { Config } from '../../config/schema.js';
import { isStage } from '../../stages/stage.js';
import type { RunOptions } from '../options.js';
import type { Executor } from '../task.js';
import { inThisThread, onWorkerThreads } from './local.js';

/** Less input than this takes no longer to prepare than a worker takes to start. */
const BYTES_PER_WORKER = 1 << 20;

/** A stage given as a function cannot be sent to a worker, or be told from another by the cache. */
export function hasInlineStage(config: Config): boolean {
  return config.stages.some(isStage);
}

export async function chooseExecutor(config: Config, options: RunOptions, inputBytes: number): Promise<Executor> {
  const workers = options.workers ?? Math.min(availableParallelism(), Math.ceil(inputBytes / BYTES_PER_WORKER));
  if (workers <= 1 || hasInlineStage(config)) return inThisThread(options.signal);
  return onWorkerThreads(workers, options.signal);
}
