// Compiles src/ into dist/ and copies the files that are not TypeScript (templates, styles, the Ray driver).
import { execSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, rmSync } from 'node:fs';
import { buildWasm } from './build-wasm.mjs';

await buildWasm();
rmSync('dist', { recursive: true, force: true });
execSync('tsc', { stdio: 'inherit' });
cpSync('src', 'dist', {
  recursive: true,
  filter: (path) => !/\.(ts|stamp)$|[\\/]wasm$|\.gitignore$|__pycache__/.test(path),
});
if (existsSync('dist/cli/main.js')) chmodSync('dist/cli/main.js', 0o755);
