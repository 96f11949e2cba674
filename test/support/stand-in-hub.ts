// A Hugging Face Hub on loopback. A second server stands for the storage that large files are redirected to.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';

const digest = (algorithm, ...parts) =>
  parts.reduce((hash, part) => hash.update(part), createHash(algorithm)).digest('hex');
const isLarge = (path) => /\.(parquet|gz|arrow)$/.test(path);
const PAGE_SIZE = 3;

/** A server whose `handle(request, response, url)` answers what no `fault` took. It logs each request. */
export async function startServer(handle) {
  const requests = [];
  /** Each is `{match, handle}`, and answers one request whose "METHOD path" matches. */
  const faults = [];
  const server = createServer((request, response) => {
    const url = new URL(request.url, `http://${request.headers.host}`);
    const line = `${request.method} ${url.pathname}`;
    requests.push({ line, headers: request.headers });
    const index = faults.findIndex(({ match }) => match.test(line));
    (index < 0 ? handle : faults.splice(index, 1)[0].handle)(request, response, url);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => {
    server.closeAllConnections();
    server.close();
  };
  return { url: `http://127.0.0.1:${server.address().port}`, server, requests, faults, close };
}

export function sendFile(request, response, content, headers = {}) {
  const etag = headers.etag ?? `"${digest('sha1', `blob ${content.length}\0`, content)}"`;
  if (request.headers['if-none-match'] === etag) return response.writeHead(304).end();
  const resumes = (request.headers['if-range'] ?? etag) === etag;
  const start = resumes ? Number(/^bytes=(\d+)-$/.exec(request.headers.range)?.[1] ?? 0) : 0;
  const range = start ? { 'content-range': `bytes ${start}-${content.length - 1}/${content.length}` } : {};
  response.writeHead(start ? 206 : 200, { ...headers, ...range, etag, 'content-length': content.length - start });
  response.end(content.subarray(start));
}

export const sendJson = (response, body, headers = {}) =>
  response.writeHead(200, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));

const refuse = (response, status, code, headers = {}) =>
  response.writeHead(status, { 'x-error-code': code, ...headers }).end();

export async function startHub() {
  /** By "models/ORG/NAME" or "datasets/ORG/NAME": `{refs, commits, token, gated}`. */
  const repos = new Map();
  const blobs = new Map();
  const storage = await startServer((request, response, url) =>
    sendFile(request, response, blobs.get(url.pathname.slice(1))),
  );

  /** Wraps a route's handler: finds the repo and the commit that the path names, or refuses as the Hub does. */
  const inRepo = (handle) => (context) => {
    const { type = 'models', id, revision } = context.params;
    const repo = repos.get(`${type}/${id}`);
    const allowed = !repo?.token || context.request.headers.authorization === `Bearer ${repo.token}`;
    const hidden = !allowed && (!repo.gated || context.url.pathname.includes('/resolve/'));
    if (!repo || hidden) return refuse(context.response, 401, repo?.gated ? 'GatedRepo' : 'RepoNotFound');
    const commit = repo.refs.get(revision) ?? revision;
    if (!repo.commits.has(commit)) return refuse(context.response, 404, 'RevisionNotFound');
    return handle({ ...context, repo, commit, files: repo.commits.get(commit) });
  };

  function listTree({ response, url, params, files }) {
    const paths = [...files.keys()].filter((path) => !params.path || path.startsWith(`${params.path}/`));
    if (params.path && paths.length === 0) return refuse(response, 404, 'EntryNotFound');
    const start = Number(url.searchParams.get('cursor'));
    url.searchParams.set('cursor', start + PAGE_SIZE);
    const entries = paths
      .slice(start, start + PAGE_SIZE)
      .map((path) => ({ type: 'file', path, size: files.get(path).length, oid: digest('sha1', files.get(path)) }));
    return sendJson(response, entries, start + PAGE_SIZE < paths.length ? { link: `<${url}>; rel="next"` } : {});
  }

  function resolveFile({ request, response, params, commit, files }) {
    const content = files.get(params.path);
    const headers = { 'x-repo-commit': commit };
    if (!content) return refuse(response, 404, 'EntryNotFound', headers);
    if (!isLarge(params.path)) return sendFile(request, response, content, headers);
    const sha256 = digest('sha256', content);
    blobs.set(sha256, content);
    const location = `${storage.url}/${sha256}?signature=secret`;
    return response
      .writeHead(302, { ...headers, location, 'x-linked-etag': `"${sha256}"`, 'x-linked-size': content.length })
      .end();
  }

  const API = '/api/(?<type>models|datasets)/(?<id>[^/]+/[^/]+)';
  /** `[pattern of "METHOD path", handler]`. A handler gets `{request, response, url, params}`. Push more to add routes. */
  const routes = [
    [`GET ${API}/revision/(?<revision>[^/]+)`, inRepo(({ response, commit }) => sendJson(response, { sha: commit }))],
    [`GET ${API}/tree/(?<revision>[^/]+)(/(?<path>.*))?`, inRepo(listTree)],
    ['(GET|HEAD) /((?<type>datasets)/)?(?<id>[^/]+/[^/]+)/resolve/(?<revision>[^/]+)/(?<path>.+)', inRepo(resolveFile)],
  ];

  const server = await startServer((request, response, url) => {
    for (const [pattern, handle] of routes) {
      const match = new RegExp(`^${pattern}$`).exec(`${request.method} ${url.pathname}`);
      if (!match) continue;
      const groups = Object.entries(match.groups ?? {}).map(([name, value]) => [
        name,
        value && decodeURIComponent(value),
      ]);
      return handle({ request, response, url, params: Object.fromEntries(groups) });
    }
    response.writeHead(404).end();
  });

  return {
    ...server,
    storage,
    repos,
    routes,
    inRepo,
    /** Makes a commit of exactly these files, and returns its id. With a `token` the repo is private, or else `gated`. */
    commit(name, files, { branch = 'main', ...access } = {}) {
      const repo = Object.assign(repos.get(name) ?? { refs: new Map(), commits: new Map() }, access);
      const commit = digest('sha1', name, String(repo.commits.size));
      repo.commits.set(commit, new Map(Object.entries(files).map(([path, content]) => [path, Buffer.from(content)])));
      repo.refs.set(branch, commit);
      repos.set(name, repo);
      return commit;
    },
    close() {
      server.close();
      storage.close();
    },
  };
}

/** The variables that point a process at this Hub, with `home` for its caches and none of the user's own settings. */
export function hubEnvironment(hub, home) {
  const unset = ['HF_TOKEN', 'HUGGING_FACE_HUB_TOKEN', 'HF_TOKEN_PATH', 'HF_HUB_CACHE', 'HUGGINGFACE_HUB_CACHE'];
  unset.push('HF_HUB_OFFLINE', 'TRANSFORMERS_OFFLINE', 'HF_HUB_DISABLE_IMPLICIT_TOKEN');
  for (const name of ['http_proxy', 'https_proxy', 'all_proxy', 'no_proxy']) unset.push(name, name.toUpperCase());
  const own = { HF_ENDPOINT: hub.url, HF_HOME: home, THREADMILL_CACHE: `${home}/threadmill` };
  return { ...Object.fromEntries(unset.map((name) => [name, ''])), ...own };
}
