// A Hugging Face Hub on loopback. A second server stands for the storage that large files are redirected to.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { addUploadRoutes } from './stand-in-uploads.js';

export { READ_TOKEN, WRITE_TOKEN } from './stand-in-uploads.js';

const digest = (algorithm, ...parts) =>
  parts.reduce((hash, part) => hash.update(part), createHash(algorithm)).digest('hex');
const isLarge = (path) => /\.(parquet|gz|arrow)$/.test(path);
const gitHash = (content) => digest('sha1', `blob ${content.length}\0`, content);
const PAGE_SIZE = 3;

/** A server whose `handle(request, response, url)` answers what no `fault` took. It logs each request. */
export async function startServer(handle) {
  const requests = [];
  /** Each is `{match, handle}`, and answers one request whose "METHOD path" matches. Its fourth argument answers as usual. */
  const faults = [];
  const server = createServer((request, response) => {
    const url = new URL(request.url, `http://${request.headers.host}`);
    const line = `${request.method} ${url.pathname}`;
    requests.push({ line, headers: request.headers });
    const index = faults.findIndex(({ match }) => match.test(line));
    const asUsual = () => handle(request, response, url);
    if (index < 0) asUsual();
    else faults.splice(index, 1)[0].handle(request, response, url, asUsual);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => {
    server.closeAllConnections();
    server.close();
  };
  return { url: `http://127.0.0.1:${server.address().port}`, server, requests, faults, close };
}

export function sendFile(request, response, content, headers = {}) {
  const etag = headers.etag ?? `"${gitHash(content)}"`;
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

function entryOf(path, content) {
  if (!content) return { type: 'directory', path, size: 0, oid: digest('sha1', path) };
  if (!isLarge(path)) return { type: 'file', path, size: content.length, oid: gitHash(content) };
  const lfs = { oid: digest('sha256', content), size: content.length, pointerSize: 130 };
  return { type: 'file', path, size: content.length, oid: gitHash(lfs.oid), lfs };
}

export async function startHub() {
  /** By "models/ORG/NAME" or "datasets/ORG/NAME": `{refs, tags, commits, token, gated}`. */
  const repos = new Map();
  const blobs = new Map();
  const storage = await startServer((request, response, url) => {
    const name = url.pathname.slice(1);
    if (request.method !== 'PUT') return sendFile(request, response, blobs.get(name));
    if (!request.headers['content-length']) return response.writeHead(411).end();
    return buffer(request).then(
      (content) => blobs.set(name, content) && response.writeHead(200, { etag: `"${digest('md5', content)}"` }).end(),
      () => response.destroy(),
    );
  });

  /** Wraps a route's handler: finds the repo and the commit that the path names, or refuses as the Hub does. */
  const inRepo = (handle) => (context) => {
    const { type = 'models', id, revision = 'main' } = context.params;
    const repo = repos.get(`${type}/${id}`);
    const allowed = !repo?.token || context.request.headers.authorization === `Bearer ${repo.token}`;
    const hidden = !allowed && (!repo.gated || context.url.pathname.includes('/resolve/'));
    if (!repo || hidden) return refuse(context.response, 401, repo?.gated ? 'GatedRepo' : 'RepoNotFound');
    const commit = repo.refs.get(revision) ?? repo.tags.get(revision) ?? revision;
    if (!repo.commits.has(commit)) return refuse(context.response, 404, 'RevisionNotFound');
    return handle({ ...context, repo, commit, files: repo.commits.get(commit) });
  };

  function listTree({ response, url, params, files }) {
    const prefix = params.path ? `${params.path}/` : '';
    const below = [...files.keys()].filter((path) => path.startsWith(prefix));
    if (params.path && below.length === 0) return refuse(response, 404, 'EntryNotFound');
    const isRecursive = /^true$/i.test(url.searchParams.get('recursive'));
    const child = (path) => prefix + path.slice(prefix.length).split('/')[0];
    const paths = [...new Set(below.flatMap((path) => (isRecursive ? [child(path), path] : [child(path)])))];
    const start = Number(url.searchParams.get('cursor'));
    url.searchParams.set('cursor', start + PAGE_SIZE);
    const entries = paths.slice(start, start + PAGE_SIZE).map((path) => entryOf(path, files.get(path)));
    return sendJson(response, entries, start + PAGE_SIZE < paths.length ? { link: `<${url}>; rel="next"` } : {});
  }

  function describeRepo({ response, params, repo, commit, files }) {
    const siblings = [...files.keys()].map((rfilename) => ({ rfilename }));
    return sendJson(response, { id: params.id, sha: commit, private: Boolean(repo.token) && !repo.gated, siblings });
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
    [`GET ${API}(/revision/(?<revision>[^/]+))?`, inRepo(describeRepo)],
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

  const hub = {
    ...server,
    storage,
    blobs,
    repos,
    routes,
    inRepo,
    /** Makes a commit of exactly these files, and returns its id. With a `token` the repo is private, or else `gated`. */
    commit(name, files, { branch = 'main', ...access } = {}) {
      const repo = Object.assign(repos.get(name) ?? { refs: new Map(), tags: new Map(), commits: new Map() }, access);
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
    /** The files of a branch or tag of a dataset, by path. */
    filesOf(id, revision = 'main') {
      const { refs, tags, commits } = repos.get(`datasets/${id}`);
      return Object.fromEntries(commits.get(refs.get(revision) ?? tags.get(revision)));
    },
  };
  addUploadRoutes(hub, { API, digest, isLarge, sendJson });
  return hub;
}

/** The variables that point a process at this Hub, with `home` for its caches and none of the user's own settings. */
export function hubEnvironment(hub, home) {
  const unset = ['HF_TOKEN', 'HUGGING_FACE_HUB_TOKEN', 'HF_TOKEN_PATH', 'HF_HUB_CACHE', 'HUGGINGFACE_HUB_CACHE'];
  unset.push('HF_HUB_OFFLINE', 'TRANSFORMERS_OFFLINE', 'HF_HUB_DISABLE_IMPLICIT_TOKEN');
  for (const name of ['http_proxy', 'https_proxy', 'all_proxy', 'no_proxy']) unset.push(name, name.toUpperCase());
  const own = { HF_ENDPOINT: hub.url, HF_HOME: home, THREADMILL_CACHE: `${home}/threadmill` };
  return { ...Object.fromEntries(unset.map((name) => [name, ''])), ...own };
}
