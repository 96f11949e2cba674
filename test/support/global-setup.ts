import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Keeps the tests' files and cache in one folder, away from the user's own, and removes it afterwards. */
export default function setup() {
  const root = mkdtempSync(join(tmpdir(), 'threadmill-test-'));
  process.env.THREADMILL_TEST_ROOT = root;
  process.env.THREADMILL_CACHE = join(root, 'cache');
  return () => rmSync(root, { recursive: true, force: true });
}
