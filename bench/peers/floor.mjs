// The least that any tool in Node must do: read the file and parse each line. One thread.
import { readFileSync } from 'node:fs';

const bytes = readFileSync(process.argv[2]);
for (let start = 0, end = bytes.indexOf(10); end >= 0; start = end + 1, end = bytes.indexOf(10, start)) {
  JSON.parse(bytes.toString('utf8', start, end));
}
