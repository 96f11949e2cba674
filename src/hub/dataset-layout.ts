// Which files of a dataset repo are its data, and in which split: the rules of the `datasets` library and the Hub.
import { posix } from 'node:path';
import picomatch from 'picomatch';
import { parse } from 'yaml';
import { ConfigError, errorMessage, ThreadmillError } from '../model/errors.js';

/** The split of each data file, by its path. */
export type Layout = Map<string, string>;

/** An entry of `configs` in a dataset card. */
export interface Subset {
  config_name?: unknown;
  default?: unknown;
  data_dir?: unknown;
  data_files?: unknown;
}

/** When a repo has several, the commonest counts, and of equals the first. */
const FORMATS = ['parquet', 'jsonl', 'ndjson', 'json', 'arrow', 'feather', 'csv', 'tsv', 'xlsx', 'dat', 'txt', 'zip'];
const METADATA = /(^|\/)(README\.md|(config|dataset_infos?|dataset_dict|state)\.json|dummy_data\.zip)$/;
const SPLIT_WORDS = {
  train: 'train|training',
  validation: 'validation|valid|dev|val',
  test: 'test|testing|eval|evaluation',
};

const formatOf = (path: string) => /\.(\w+?)(\.(gz|zst|bz2|xz|lz4))?$/i.exec(path)?.[1].toLowerCase() ?? '';
const isHidden = (path: string) => /(^|\/)(\.[^./]|__[^/]*\/)/.test(path);
export const isDataFile = (path: string): boolean => FORMATS.includes(formatOf(path)) && !METADATA.test(path);

export function subsetsOf(card: string, dataset: string): Subset[] {
  const front = /^\uFEFF?\s*---[ \t]*\r?\n([\s\S]*?)\r?\n---/.exec(card)?.[1] ?? '';
  try {
    const configs: unknown = parse(front, { uniqueKeys: false, logLevel: 'error' })?.configs;
    return Array.isArray(configs) ? configs.filter((config) => typeof config === 'object' && config !== null) : [];
  } catch (error) {
    const cause = errorMessage(error).split('\n')[0];
    throw new ThreadmillError(
      `The card of ${dataset} is not valid YAML (${cause}). Name its files with a glob instead.`,
    );
  }
}

const nameOf = (subset: Subset) => String(subset.config_name ?? 'default');

export function chooseSubset(subsets: Subset[], wanted: string | undefined, dataset: string): Subset {
  const all = subsets.length > 0 ? subsets : [{}];
  const named = all.find((subset) => nameOf(subset) === (wanted ?? 'default'));
  const chosen = wanted
    ? named
    : (all.find((subset) => subset.default === true) ?? (all.length === 1 ? all[0] : named));
  if (chosen) return chosen;
  const problem = wanted ? `has no subset "${wanted}"` : 'has several subsets';
  throw new ConfigError(`${dataset} ${problem}. Set \`subset:\` to one of: ${all.map(nameOf).join(', ')}.`);
}

/** The files that a path or a glob names. Wildcards skip hidden files and the repo's own metadata. */
export function matchFiles(files: string[], pattern: string): string[] {
  const glob = posix.normalize(pattern).replace(/^\/+/, '');
  if (files.includes(glob)) return [glob];
  // As in `datasets`, "data/**.json" reaches into folders.
  const matches = picomatch(glob.replace(/\*\*(?=[^/])/g, '**/*'), { dot: true, nonegate: true, posix: true });
  return files.filter((path) => matches(path) && !METADATA.test(path) && (isHidden(glob) || !isHidden(path)));
}

export function layoutOf(files: string[], subset: Subset): Layout {
  const folder = posix.join(String(subset.data_dir ?? '.'), '/').replace(/^\.?\//, '');
  if (subset.data_files === undefined || subset.data_files === null) return conventionalLayout(files, folder);
  const layout: Layout = new Map();
  for (const [split, patterns] of declaredSplits(subset.data_files)) {
    for (const pattern of [patterns].flat()) {
      const matched = matchFiles(files, folder + String(pattern));
      if (matched.length === 0 && !/[*?[]/.test(String(pattern))) {
        throw new ThreadmillError(
          `The dataset's card lists ${pattern}, which the repo lacks. Name its files with a glob.`,
        );
      }
      const data = matched.some(isDataFile) ? matched.filter(isDataFile) : matched;
      for (const path of data) layout.set(path, split);
    }
  }
  return layout;
}

function declaredSplits(dataFiles: unknown): [split: string, patterns: unknown][] {
  if (typeof dataFiles === 'object' && !Array.isArray(dataFiles)) return Object.entries(dataFiles as object);
  const entries = [dataFiles].flat() as ({ split?: unknown; path?: unknown } | null)[];
  return entries.map((entry) => [String(entry?.split ?? 'train'), entry?.path ?? entry]);
}

/** The first rule that any file follows decides for all: shards, folder names, file names, or else all is `train`. */
function conventionalLayout(files: string[], folder: string): Layout {
  const candidates = files.filter((path) => path.startsWith(folder) && isDataFile(path) && !isHidden(path));
  const inWords = (pattern: (words: string) => string) => {
    // A name with two such words is held out rather than trained on.
    const splits = Object.entries(SPLIT_WORDS).map(([split, words]) => ({ split, regex: new RegExp(pattern(words)) }));
    return (path: string) => splits.findLast(({ regex }) => regex.test(path))?.split;
  };
  const rules = [
    (path: string) => /^data\/(\w+(?:\.\w+)*)-\d{5}-of-\d{5}[^/]*\.[^/]*$/.exec(path)?.[1],
    inWords((words) => `(^|[/._ 0-9-])(${words})([._ 0-9-][^/]*)?/`),
    inWords((words) => `(^|[/._ 0-9-])(${words})[._ 0-9-][^/]*$`),
    () => 'train',
  ];
  for (const rule of rules) {
    const paths = candidates.filter((path) => rule(path.slice(folder.length)));
    if (paths.length === 0) continue;
    return new Map(ofCommonestFormat(paths).map((path) => [path, rule(path.slice(folder.length)) as string]));
  }
  return new Map();
}

function ofCommonestFormat(paths: string[]): string[] {
  const family = (path: string) => formatOf(path).replace(/^(jsonl|ndjson)$/, 'json');
  const groups = FORMATS.map((format) => paths.filter((path) => family(path) === format));
  return groups.reduce((best, group) => (group.length > best.length ? group : best));
}
