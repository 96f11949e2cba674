import { existsSync } from 'node:fs';
import { cachedCommit, type Repo, rememberCommit, snapshotPath } from './cache.js';
import { currentCommit, fetchFile, listFiles, onlineOrCached } from './repo.js';

export interface WantedFiles {
  required: string;
  optional: string[];
  /** All of this folder, if the repo has it. */
  folder: string;
}

/** Brings files of one commit into the cache, side by side. `path` is that of the required one, if the repo has it. */
export function fetchSnapshot(repo: Repo, wanted: WantedFiles): Promise<{ commit: string; path?: string }> {
  const known = cachedCommit(repo);
  const knownPath = known && snapshotPath(repo, known, wanted.required);
  const cached = known && knownPath && existsSync(knownPath) ? { commit: known, path: knownPath } : undefined;
  return onlineOrCached<{ commit: string; path?: string }>(cached, async (retry) => {
    const commit = await currentCommit(repo, retry);
    const names = [...wanted.optional, ...(await listFiles(repo, commit, wanted.folder, retry))];
    await Promise.all(names.map((name) => fetchFile(repo, commit, name)));
    // Last, so that an interrupted download is never taken for a repo without the optional files.
    const path = await fetchFile(repo, commit, wanted.required);
    if (path) rememberCommit(repo, commit);
    return { commit, path };
  });
}
