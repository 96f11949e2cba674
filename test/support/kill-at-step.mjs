// Loaded with --import: kills the process just before its KILL_AT-th change to the output folder's layout.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

let steps = 0;
let journalled = false;
for (const name of ['renameSync', 'rmSync']) {
  const original = fs[name];
  fs[name] = (...args) => {
    journalled ||= String(args[1]).endsWith('journal.json');
    if (journalled && ++steps === Number(process.env.KILL_AT)) process.kill(process.pid, 'SIGKILL');
    return original(...args);
  };
}
syncBuiltinESMExports();
