// Writes a digest of the built code into dist/. The cache keys on it, so that no build reuses another's results.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const hash = createHash('sha256');
for (const name of readdirSync('dist', { recursive: true }).sort()) {
  const path = join('dist', name);
  if (statSync(path).isFile()) hash.update(name).update(readFileSync(path));
}
writeFileSync('dist/build-id', hash.digest('hex'));
