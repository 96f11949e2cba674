import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { repoRoot } from '../support/files.js';

/** Runs a Python script of the repository, and gives what it prints. */
export const python = (script, args, input = '') =>
  execFileSync(process.env.THREADMILL_PYTHON, [join(repoRoot, script), ...args], {
    input,
    encoding: 'utf8',
    stdio: 'pipe',
  });
