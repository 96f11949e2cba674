// One attempt at one request, and what its answer means. Only this file sees the key.
import { isLoopback, isTransient, patientFetch, requestedDelay } from '../../hub/http.js';
import { ConfigError, errorCode, ThreadmillError } from '../../model/errors.js';
import { printable } from '../../model/printable.js';
import type { GenerateOptions } from './schema.js';
import type { Completion } from './store.js';

/** A failure that may pass. `wait` is how long the server asks to be left alone, in milliseconds. */
export interface Setback {
  cause: string;
  wait?: number;
}

export type Send = (body: Record<string, unknown>) => Promise<Completion | Setback>;

interface ChatResponse {
  choices?: { message?: Record<string, unknown>; finish_reason?: string }[];
  usage?: { completion_tokens?: number };
  error?: unknown;
}

const TOO_LONG = /context[ _](?:length|size|window)|maximum model length|(?:prompt|input) is too long/i;
const FILTERED = /content_filter|content_policy/;
/** Local servers take a word such as `ollama` for a key, and a reply may well use that word. */
const SHORTEST_SECRET = 16;

export async function openEndpoint(options: GenerateOptions, stop?: AbortSignal): Promise<Send> {
  const url = new URL(`${options.endpoint.replace(/(?:\/chat\/completions)?\/*$/, '')}/chat/completions`);
  const post = await patientFetch(url);
  const headers = { 'content-type': 'application/json', 'user-agent': 'threadmill' };

  return async (body) => {
    // Read only now, so that a run which the store can serve needs no key.
    const key = readKey(options, url);
    const attempt = new AbortController();
    const abort = (): void => attempt.abort();
    const timer = setTimeout(abort, options.timeout * 1000);
    stop?.addEventListener('abort', abort);
    let response: Response;
    let text: string;
    try {
      response = await post(url, {
        method: 'POST',
        headers: key ? { ...headers, authorization: `Bearer ${key}` } : headers,
        body: JSON.stringify(body),
        // A redirect would take the prompts to a server that the config does not name.
        redirect: 'manual',
        signal: attempt.signal,
      });
      text = await response.text();
    } catch (error) {
      stop?.throwIfAborted();
      if (attempt.signal.aborted) return { cause: `no reply within generate.timeout, ${options.timeout} s` };
      return { cause: errorCode((error as Error).cause) ?? 'the connection failed' };
    } finally {
      clearTimeout(timer);
      stop?.removeEventListener('abort', abort);
    }
    const { status } = response;
    if (isTransient(status)) return { cause: `status ${status}`, wait: requestedDelay(response.headers) };
    const isSecret = key !== undefined && key.length >= SHORTEST_SECRET;
    if (response.ok) {
      const result = completionOf(text, body, url);
      const holdsKey = isSecret && 'content' in result && `${result.content}${result.reasoning}`.includes(key);
      return holdsKey ? { content: '', fault: 'holds-key' } : result;
    }
    if (status === 413 || (status === 400 && TOO_LONG.test(text))) return { content: '', fault: 'prompt-too-long' };
    if (status === 400 && FILTERED.test(text)) return { content: '', fault: 'content-filter' };
    throw new ThreadmillError(`generate: ${url} answered ${status}. ${adviceFor(status, text, key, options)}`);
  };
}

function readKey({ api_key_env: name, allow_http }: GenerateOptions, url: URL): string | undefined {
  if (name === undefined) return undefined;
  const key = process.env[name]?.trim();
  if (!key) throw new ConfigError(`generate.api_key_env: the variable ${name} is not set. Put the key in it.`);
  if (/[^\x21-\x7e]/.test(key)) throw new ConfigError(`generate.api_key_env: ${name} must hold the key alone.`);
  if (url.protocol === 'http:' && !isLoopback(url) && !allow_http) {
    throw new ConfigError(
      'generate.endpoint: the key would cross the network in the clear. Use https, or set allow_http: true.',
    );
  }
  return key;
}

function adviceFor(status: number, text: string, key: string | undefined, options: GenerateOptions): string {
  // What a server says about a wrong key often quotes a part of it.
  if (status === 401 || status === 403) {
    return key ? `Check the key in ${options.api_key_env}.` : 'Set api_key_env to the variable that holds the key.';
  }
  if (status < 400) return 'Redirects are not followed. Set endpoint to the final address.';
  const spellings = key
    ? [key, JSON.stringify(key).slice(1, -1), key.replaceAll('/', '\\/'), encodeURIComponent(key)]
    : [];
  const said = spellings.reduce((rest, spelling) => rest.replaceAll(spelling, '(key)'), text);
  const fix = status === 404 ? 'Check model, and endpoint, which mostly ends in /v1.' : 'Check model and params.';
  return `${fix} It says: ${printable(said.replace(/\s+/g, ' ').slice(0, 300))}`;
}

function completionOf(text: string, body: Record<string, unknown>, url: URL): Completion | Setback {
  let parsed: ChatResponse | null = null;
  try {
    parsed = JSON.parse(text);
  } catch {
    // Reported below.
  }
  const { message, finish_reason: ending = '' } = parsed?.choices?.[0] ?? {};
  if (parsed?.error || ['error', 'abort'].includes(ending)) return { cause: 'the server gave up on the reply' };
  const content = message?.content ?? '';
  if (!message || typeof content !== 'string') {
    throw new ThreadmillError(`generate: ${url} did not answer with a chat completion. Check endpoint.`);
  }
  const completion: Completion = { content: content.toWellFormed() };
  const reasoning = message.reasoning_content ?? message.reasoning;
  if (typeof reasoning === 'string' && reasoning.trim()) completion.reasoning = reasoning.toWellFormed();
  // Some servers say "stop" whatever happened, so the count is checked as well.
  const limit = Number(body.max_tokens ?? body.max_completion_tokens);
  if (/length/.test(ending) || Number(parsed?.usage?.completion_tokens) >= limit) completion.fault = 'cut-off';
  else if (ending === 'content_filter') completion.fault = 'content-filter';
  return completion;
}
