// Loaded with --require: the first write to a file whose path holds PLACE stores a few bytes, and then meets FAULT.
const fs = require('node:fs');

const { openSync, writeFileSync } = fs;
const paths = new Map();

fs.openSync = (path, ...rest) => {
  const descriptor = openSync(path, ...rest);
  paths.set(descriptor, path);
  return descriptor;
};

fs.writeFileSync = (file, ...rest) => {
  if (!String(paths.get(file) ?? file).includes(process.env.PLACE)) return writeFileSync(file, ...rest);
  writeFileSync(file, 'cut');
  // In a worker this ends only the thread.
  if (process.env.FAULT === 'crash') process.exit(7);
  if (process.env.FAULT === 'stall') {
    writeFileSync('stalled', '');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  }
  throw Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' });
};

require('node:module').syncBuiltinESMExports();
