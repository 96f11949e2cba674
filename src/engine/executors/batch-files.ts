// On a cluster, tasks and their results travel as files in a shared folder.
import { randomUUID } from 'node:crypto';
import { readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';

export type BatchFile = 'task' | 'result';

export function writeBatchFile(dir: string, index: number, kind: BatchFile, value: unknown): void {
  const temporary = join(dir, `${randomUUID()}.tmp`);
  writeFileSync(temporary, serialize(value));
  renameSync(temporary, join(dir, `${index}.${kind}`));
}

export function readBatchFile<T>(dir: string, index: number, kind: BatchFile): T {
  return deserialize(readFileSync(join(dir, `${index}.${kind}`)));
}

/** Listing the folder, unlike asking for one name, is not answered from a network file system's cache of misses. */
export function finishedTasks(dir: string): number[] {
  return readdirSync(dir).flatMap((name) => (name.endsWith('.result') ? Number.parseInt(name, 10) : []));
}
