import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { ConfigError } from '../model/errors.js';
import { bytesSource } from './bytes.js';
import { sha256Of } from './definition.js';
import { precompile } from './fast/store.js';
import {
  readChatTemplates,
  readModelTokens,
  readSettings,
  readSpecialTokens,
  SETTINGS_FILES,
  TEMPLATE_FOLDER,
} from './settings.js';
import type { TokenizerSource } from './types.js';

/** Finds the tokenizer that `name` means: `bytes`, a folder, a tokenizer.json, or a Hub id with an optional @revision. */
export async function resolveTokenizer(name: string, options: { addTokens?: string[] } = {}): Promise<TokenizerSource> {
  const addTokens = [...new Set(options.addTokens)];
  if (name === 'bytes') return bytesSource(addTokens);
  const { path, revision } = await locate(name);
  const folder = dirname(path);
  const config = readSettings(folder, 'tokenizer_config.json');
  const file = readFileSync(path);
  const sha256 = sha256Of(file);
  precompile(file, sha256);
  const specialTokens = readSpecialTokens(folder, config);
  const namesEos = 'eos_token' in specialTokens || 'eos_token' in config;
  return {
    name,
    ...(revision && { revision }),
    path,
    sha256,
    chatTemplates: readChatTemplates(folder, config),
    specialTokens: { ...(!namesEos && readModelTokens(folder, file)), ...specialTokens },
    addTokens,
  };
}

async function locate(name: string): Promise<{ path: string; revision?: string }> {
  if (!existsSync(name)) return download(name);
  const path = resolve(statSync(name).isDirectory() ? join(name, 'tokenizer.json') : name);
  if (!existsSync(path)) throw noTokenizerFile(name);
  return { path };
}

async function download(name: string): Promise<{ path: string; revision: string }> {
  const [, id, revision = 'main'] = /^(\w[\w.-]*(?:\/\w[\w.-]*)?)(?:@(.+))?$/.exec(name) ?? [];
  if (id === undefined || id.endsWith('.json')) {
    throw new ConfigError(
      `The tokenizer ${name} does not exist. Give a folder, a tokenizer.json, a Hub id or "bytes".`,
    );
  }
  const { fetchSnapshot } = await import('../hub/snapshot.js');
  const wanted = { required: 'tokenizer.json', optional: SETTINGS_FILES, folder: TEMPLATE_FOLDER };
  const { commit, path } = await fetchSnapshot({ type: 'model', id, revision }, wanted);
  if (path === undefined) throw noTokenizerFile(id);
  return { path, revision: commit };
}

function noTokenizerFile(name: string): ConfigError {
  return new ConfigError(
    `${name} has no tokenizer.json. Make one in Python with ` +
      `AutoTokenizer.from_pretrained(${JSON.stringify(name)}).save_pretrained("tokenizer"), and name that folder.`,
  );
}
