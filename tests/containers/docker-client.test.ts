import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { describe, expect, onTestFinished, vi } from 'vitest';
import { ContainerTool } from '../../infra/containers/container-tool.ts';
import { withLogins } from '../../infra/containers/images.ts';
import { findProgram } from '../../infra/process/programs.ts';
import { test } from '../support/fixtures.ts';

/** As much of a daemon as the client needs to ask for a container, which it is refused. */
async function refusingDaemon(folder: string) {
  const asked = [];
  const server = createServer(async (request, response) => {
    const creates = request.url.includes('/containers/create');
    if (creates) asked.push(await json(request));
    response.writeHead(creates ? 400 : 200, { 'content-type': 'application/json', 'api-version': '1.44' });
    response.end(JSON.stringify(creates ? { message: 'no room for it' } : { Id: 'sha256:1', NCPU: 3 }));
  });
  await once(server.listen(join(folder, 'daemon')), 'listening');
  onTestFinished(() => void server.close());
  return { address: `unix://${join(folder, 'daemon')}`, asked };
}

// Its package may bring a daemon with it, so it is not among those that the tests require.
describe.skipIf(!findProgram('docker'))("Docker's own client", () => {
  test("asks for no more cores than the daemon has, and the daemon's refusal is the job's reason", async ({
    repo,
    folder,
  }) => {
    const { address, asked } = await refusingDaemon(folder);
    const container = {
      cpus: 64,
      ulimits: { nofile: '8:9' },
      tmpfs: ['/fast:mode=1777'],
      seccomp: false,
      root: true,
    };
    repo.jobs([{ name: 'Job', image: 'shell:1', container, command: 'true' }]).commit();
    const env = { FORKWRIGHT_CONTAINER_ENGINE: 'docker', DOCKER_HOST: address, DOCKER_CONFIG: folder };
    const { stdout } = await repo.start(['run', '--json'], env).ended;
    expect(JSON.parse(stdout).children[0].reason).toMatch(/could not be started: .*no room for it/);
    expect(asked[0].HostConfig).toMatchObject({
      NanoCpus: 3e9,
      Ulimits: [{ Name: 'nofile', Soft: 8, Hard: 9 }],
      Tmpfs: { '/fast': 'mode=1777' },
      SecurityOpt: expect.arrayContaining(['seccomp=unconfined']),
    });
  });

  test("keeps its context under a job's own login", async ({ folder }) => {
    vi.stubEnv('DOCKER_CONFIG', join(folder, 'own'));
    for (const name of ['DOCKER_HOST', 'DOCKER_CONTEXT']) vi.stubEnv(name, undefined);
    onTestFinished(() => void vi.unstubAllEnvs());
    const [docker, address] = [new ContainerTool('docker'), `unix://${join(folder, 'daemon')}`];
    await docker.text(['context', 'create', 'remote', `--docker=host=${address}`]);
    await docker.text(['context', 'use', 'remote']);
    const env = await withLogins(docker, join(folder, 'login'), '{}');
    expect(await docker.text(['context', 'inspect', '--format={{.Endpoints.docker.Host}}'], { env })).toBe(
      address,
    );
  });
});
