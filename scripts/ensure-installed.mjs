// Lets `npm start` and `npm test` work in a fresh clone, and after a pull that changed the lock file.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));
const { packages } = readJson('package-lock.json');
const wanted = Object.keys({ ...packages[''].dependencies, ...packages[''].devDependencies });

const isInstalled = (name) => {
  const folder = `node_modules/${name}`;
  return existsSync(folder) && readJson(`${folder}/package.json`).version === packages[folder].version;
};

if (!wanted.every(isInstalled)) execSync('npm ci --include=dev --ignore-scripts', { stdio: 'inherit' });
