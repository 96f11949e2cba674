// An OpenAI-compatible server on loopback that does what a test tells it to.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

export const answer = (content, finish_reason = 'stop', extra = {}) => ({
  body: { choices: [{ message: { role: 'assistant', content, ...extra }, finish_reason }] },
});

export const promptOf = ({ messages }) => messages.at(-1).content;

/** `respond(body, index, response)` gives `{status, headers, body}`, or nothing to leave the request hanging. */
export async function standInEndpoint(respond = (body) => answer(`On "${promptOf(body)}": reply ${body.seed}.`)) {
  const seen = { requests: [], mostAtOnce: 0 };
  let open = 0;
  const server = createServer(async (request, response) => {
    seen.mostAtOnce = Math.max(seen.mostAtOnce, ++open);
    const body = await json(request).catch(() => undefined);
    if (!body) return;
    const index = seen.requests.push({ url: request.url, headers: request.headers, body, at: performance.now() }) - 1;
    const reply = await respond(body, index, response);
    open--;
    if (reply) response.writeHead(reply.status ?? 200, reply.headers).end(JSON.stringify(reply.body ?? {}));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return Object.assign(seen, { endpoint: `http://127.0.0.1:${server.address().port}/v1` });
}
