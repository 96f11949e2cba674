import { basename, isAbsolute, relative } from 'node:path';
import { isUrl, mapPaths } from '../config/paths.js';
import type { Config } from '../config/schema.js';
import { VERSION } from '../model/version.js';
import { FORMAT_VERSION, type Manifest } from '../output/manifest.js';
import type { Prepared } from '../work/prepared.js';
import type { RunContext } from './context.js';

export type RunDescription = Pick<
  Manifest,
  'format_version' | 'tool' | 'version' | 'config' | 'limit' | 'inputs' | 'tokenizer' | 'template'
>;

/** The part of the manifest that says what went in. */
export function describeRun({ config, options, job }: RunContext, { files, chunks }: Prepared): RunDescription {
  const { tokenizer, template } = job.encoding ?? {};
  const facts = chunks[0].encoder;
  return {
    format_version: FORMAT_VERSION,
    tool: 'threadmill',
    version: VERSION,
    config: portableConfig(config),
    limit: options.limit,
    inputs: files.map(({ label, source, bytes, rows, sha256 }) => ({ file: label, source, bytes, rows, sha256 })),
    tokenizer: tokenizer && {
      name: withoutFolders(tokenizer.name),
      revision: tokenizer.revision,
      sha256: tokenizer.sha256,
      engine: facts?.engine,
      pad_id: facts?.padId,
    },
    template: template && {
      name: withoutFolders(template.name),
      sha256: template.sha256,
      date: template.date,
      stop_tokens: facts?.stopTokens ?? [],
    },
  };
}

function withoutFolders(name: string): string {
  return isAbsolute(name) ? basename(name) : name;
}

/** As a config file in the output folder would have it, and without the credentials that a URL may carry. */
function portableConfig(config: Config): Config {
  const { dir } = config.output;
  const portable = mapPaths(config, dir, (path) => {
    if (isUrl(path)) return /^https?:/i.test(path) ? path.replace(/\/\/[^/]*@/, '//').replace(/[?#].*/, '') : path;
    const fromOutput = relative(dir, path).replaceAll('\\', '/') || '.';
    return fromOutput.startsWith('.') || isAbsolute(fromOutput) ? fromOutput : `./${fromOutput}`;
  });
  return JSON.parse(JSON.stringify(portable));
}
