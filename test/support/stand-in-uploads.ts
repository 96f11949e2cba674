// The side of the stand-in Hub that takes uploads. Its one user is `me`, a member of `team`.
import { text } from 'node:stream/consumers';

export const WRITE_TOKEN = 'hf_standInWriteToken';
export const READ_TOKEN = 'hf_standInReadToken';
const OWNERS = ['me', 'team'];
/** A file past this size goes in parts. */
const PART_BYTES = 1 << 16;

const fail = (response, status, error) =>
  response
    .writeHead(status, { 'content-type': 'application/json', 'x-error-message': error })
    .end(JSON.stringify({ error }));

export function addUploadRoutes(hub, { API, digest, isLarge, sendJson }) {
  const roleOf = ({ headers }) =>
    ({ [`Bearer ${WRITE_TOKEN}`]: 'write', [`Bearer ${READ_TOKEN}`]: 'read' })[headers.authorization];

  /** Reads the body, checks the token, and sends what `handle` returns: JSON, or `[status, message]` for a refusal. */
  const writing = (handle) => async (context) => {
    const { request, response, params } = context;
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return response.destroy();
    if (!roleOf(request)) return fail(response, 401, 'Invalid credentials in Authorization header');
    if (roleOf(request) !== 'write' || (params.id && !OWNERS.includes(params.id.split('/')[0]))) {
      return fail(response, 403, 'You do not have the rights to write here');
    }
    const lines = body ? body.split('\n').map((line) => JSON.parse(line)) : [];
    const reply = (found) => {
      const answer = handle({ ...found, lines, body: lines[0] });
      return Array.isArray(answer) ? fail(response, ...answer) : sendJson(response, answer);
    };
    return params.id ? hub.inRepo(reply)(context) : reply(context);
  };

  function whoAmI({ request, response }) {
    const role = roleOf(request);
    if (!role) return fail(response, 401, 'Invalid credentials in Authorization header');
    const auth = { type: 'access_token', accessToken: { role } };
    return sendJson(response, { type: 'user', name: 'me', orgs: [{ name: 'team' }], auth });
  }

  function createRepo({ body: { type, organization, name, visibility } }) {
    const path = `${type}s/${organization}/${name}`;
    if (!OWNERS.includes(organization)) return [403, 'You do not have the rights to create a repo here'];
    if (hub.repos.has(path)) return [409, 'You already created this repo'];
    hub.commit(
      path,
      { '.gitattributes': '*.parquet filter=lfs\n' },
      visibility === 'private' ? { token: WRITE_TOKEN } : {},
    );
    return { url: `${hub.url}/${path}` };
  }

  function addRef(refs, name, commit) {
    if (refs.has(name)) return [409, 'Reference already exists'];
    refs.set(name, commit);
    return {};
  }

  function planTransfer({ oid, size }) {
    if (hub.blobs.has(oid)) return { oid, size };
    const signed = (name) => `${hub.storage.url}/${name}?signature=secret`;
    if (size <= PART_BYTES) return { oid, size, actions: { upload: { href: signed(oid) } } };
    const header = { chunk_size: String(PART_BYTES) };
    for (let part = 1; (part - 1) * PART_BYTES < size; part++) {
      header[String(part).padStart(5, '0')] = signed(`${oid}-${part}`);
    }
    return { oid, size, actions: { upload: { href: `${hub.url}/api/complete_multipart`, header } } };
  }

  async function joinParts({ request, response }) {
    const { oid, parts } = JSON.parse(await text(request));
    hub.blobs.set(oid, Buffer.concat(parts.map(({ partNumber }) => hub.blobs.get(`${oid}-${partNumber}`))));
    sendJson(response, {});
  }

  function commit({ params, repo, commit: head, files, lines: [header, ...operations] }) {
    if (!repo.refs.has(params.revision)) return [404, 'Not a branch'];
    if ((header.value.parentCommit ?? head) !== head) return [412, 'A commit has happened since'];
    const next = new Map(files);
    for (const { key, value } of operations) {
      if (key === 'file') next.set(value.path, Buffer.from(value.content, 'base64'));
      else if (key === 'lfsFile') {
        const content = hub.blobs.get(value.oid);
        if (!content || digest('sha256', content) !== value.oid) return [400, `${value.path} was not uploaded`];
        next.set(value.path, content);
      } else if (!next.delete(value.path)) return [404, `${value.path} does not exist`];
    }
    const commitOid = hub.commit(`datasets/${params.id}`, Object.fromEntries(next), { branch: params.revision });
    return { commitOid, commitUrl: `${hub.url}/datasets/${params.id}/commit/${commitOid}` };
  }

  const uploadMode = ({ path }) => ({ path, uploadMode: isLarge(path) ? 'lfs' : 'regular', shouldIgnore: false });
  const REVISION = '(?<revision>[^/]+)';
  hub.routes.push(
    ['GET /api/whoami-v2', whoAmI],
    [`GET ${API}/auth-check/write`, writing(() => ({}))],
    ['POST /api/repos/create', writing(createRepo)],
    [
      `POST ${API}/branch/(?<name>[^/]+)`,
      writing(({ repo, params, body, commit }) => addRef(repo.refs, params.name, body.startingPoint ?? commit)),
    ],
    [`DELETE ${API}/branch/${REVISION}`, writing(({ repo, params }) => ({ ok: repo.refs.delete(params.revision) }))],
    [`POST ${API}/tag/${REVISION}`, writing(({ repo, body, commit }) => addRef(repo.tags, body.tag, commit))],
    [`POST ${API}/preupload/${REVISION}`, writing(({ body }) => ({ files: body.files.map(uploadMode) }))],
    [
      'POST /(?<type>datasets)/(?<id>[^/]+/[^/]+)\\.git/info/lfs/objects/batch',
      writing(({ body }) => ({ transfer: 'basic', objects: body.objects.map(planTransfer) })),
    ],
    ['POST /api/complete_multipart', joinParts],
    [`POST ${API}/commit/${REVISION}`, writing(commit)],
  );
}

/** Faults for a server's `faults`, each of which spoils one matching request. */
export const FAULTS = {
  429: (_, response) => response.writeHead(429, { 'retry-after': '0' }).end(),
  503: (_, response) => response.writeHead(503, { 'retry-after': '0' }).end(),
  'dropped request': (request) => request.socket.destroy(),
  /** The server does the work, and its answer is lost. */
  'dropped answer': (request, response, _, asUsual) => {
    response.end = () => request.socket.destroy();
    asUsual();
  },
  'cut answer': (request, response, _, asUsual) => {
    response.end = () => response.write('{', () => request.socket.destroy());
    asUsual();
  },
};
