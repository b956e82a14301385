import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type IncomingMessage, request, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { sha256 } from '../../infra/digest.ts';
import { send } from '../../infra/http.ts';
import { freePorts } from '../../infra/process/ports.ts';
import { findProgram } from '../../infra/process/programs.ts';
import { mediaTypes } from '../../infra/registry/manifest.ts';
import { launch, projectRoot } from './processes.ts';

export type Registry = Awaited<ReturnType<typeof startRegistry>>;

/** A real registry on loopback. With `logins`, the text of an htpasswd file, it serves only those. */
export async function startRegistry(logins?: string) {
  const folder = mkdtempSync(join(tmpdir(), 'forkwright-registry-'));
  const host = `127.0.0.1:${(await freePorts(1))[0]}`;
  writeFileSync(join(folder, 'logins'), logins ?? '');
  const config = {
    version: '0.1',
    storage: { filesystem: { rootdirectory: folder } },
    http: { addr: host },
    ...(logins && { auth: { htpasswd: { realm: 'test', path: join(folder, 'logins') } } }),
  };
  writeFileSync(join(folder, 'config.yml'), JSON.stringify(config));
  const server = launch(['docker-registry', 'serve', join(folder, 'config.yml')]);
  await server.printed(/listening on/);

  async function put(url: string, body: string | Buffer, type: string) {
    const response = await send(new URL(url), {
      method: 'PUT',
      body: Buffer.isBuffer(body) ? body : Buffer.from(body),
      headers: { 'content-type': type },
    });
    const said = await text(response);
    if (response.statusCode !== 201) throw new Error(said);
    return { mediaType: type, digest: `sha256:${sha256(body)}`, size: body.length };
  }

  async function putBlob(name: string, body: string | Buffer, type: string) {
    const { headers } = await fetch(`http://${host}/v2/${name}/blobs/uploads/`, { method: 'POST' });
    return put(`${headers.get('location')}&digest=sha256:${sha256(body)}`, body, type);
  }

  /** Pushes an index of two platforms that share their first layer. The layers are any bytes, so it cannot be run. */
  async function seed(
    name: string,
    format: 'oci' | 'docker' = 'oci',
    shared: string | Buffer = 'shared layer',
    own = (architecture: string): (string | Buffer)[] => [architecture],
  ) {
    const [layerType, configType] = {
      oci: ['application/vnd.oci.image.layer.v1.tar+gzip', 'application/vnd.oci.image.config.v1+json'],
      docker: [
        'application/vnd.docker.image.rootfs.diff.tar.gzip',
        'application/vnd.docker.container.image.v1+json',
      ],
    }[format];
    const putManifest = (mediaType: string, content: object, tag?: string) => {
      const body = JSON.stringify({ schemaVersion: 2, mediaType, ...content });
      return put(`http://${host}/v2/${name}/manifests/${tag ?? `sha256:${sha256(body)}`}`, body, mediaType);
    };
    const layer = await putBlob(name, shared, layerType);
    const manifests = [];
    for (const architecture of ['amd64', 'arm64']) {
      const platform = { os: 'linux', architecture };
      const config = await putBlob(name, JSON.stringify(platform), configType);
      const layers = [layer];
      for (const bytes of own(architecture)) layers.push(await putBlob(name, bytes, layerType));
      manifests.push({ ...(await putManifest(mediaTypes[`${format}Image`], { config, layers })), platform });
    }
    const { digest } = await putManifest(mediaTypes[`${format}Index`], { manifests }, '1');
    return { digest, layer: layer.digest };
  }

  async function stop() {
    await server.stop();
    rmSync(folder, { recursive: true, force: true });
  }
  return { host, seed, stop };
}

/** Stands before a registry. `meddle` answers a request itself and says so, or lets it through. */
export async function startFront(
  behind: string,
  meddle: (asked: IncomingMessage, answer: ServerResponse) => unknown,
) {
  const server = createServer((asked, answer) => {
    if (meddle(asked, answer)) return;
    const { method, headers } = asked;
    const pass = (real) => real.pipe(answer.writeHead(real.statusCode, real.headers));
    asked.pipe(
      request(`http://${behind}${asked.url}`, { method, headers }, pass).on('error', () => answer.destroy()),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { host, stop: () => void server.close().closeAllConnections() };
}

/** nginx on a mirror's folder, with the config that we ship. */
export async function serveMirror(mirror: string) {
  const folder = mkdtempSync(join(tmpdir(), 'forkwright-nginx-'));
  const host = `127.0.0.1:${(await freePorts(1))[0]}`;
  const site = readFileSync(`${projectRoot}infra/deploy/mirror.nginx.conf`, 'utf8')
    .replace('127.0.0.1:5000', host)
    .replace('root /srv/mirror', `root ${mirror}`);
  const spools = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path spool;`,
  );
  const frame = 'daemon off; master_process off; pid pid; error_log stderr notice; events {}';
  writeFileSync(join(folder, 'nginx.conf'), `${frame} http { access_log off; ${spools.join(' ')}\n${site} }`);
  const server = launch([findProgram('nginx'), '-e', 'stderr', '-p', folder, '-c', 'nginx.conf']);
  await server.printed(/RLIMIT_NOFILE/);
  return { host, stop: () => server.stop().then(() => rmSync(folder, { recursive: true })) };
}
