import { afterEach, beforeEach, vi } from 'vitest';
import { RETRY_DEFAULTS } from '../../src/hub/http.js';
import { scratch } from '../support/files.js';
import { hubEnvironment, startHub } from '../support/stand-in-hub.js';

/** Gives each test an empty stand-in Hub and an empty cache, and makes retries quick. */
export function useHub() {
  const hub = {};
  RETRY_DEFAULTS.firstDelayMs = 1;
  beforeEach(async () => {
    Object.assign(hub, await startHub(), { home: scratch() });
    for (const [name, value] of Object.entries(hubEnvironment(hub, hub.home))) vi.stubEnv(name, value);
  });
  afterEach(() => {
    hub.close();
    vi.unstubAllEnvs();
  });
  return hub;
}

export const answer = (match, status, headers = {}) => ({
  match,
  handle: (_, response) => response.writeHead(status, headers).end(),
});
