import { beforeAll, describe, expect, onTestFinished } from 'vitest';
import { architecture } from '../../infra/containers/images.ts';
import { findProgram } from '../../infra/process/programs.ts';
import { onDisk, type Podman, privatePodman } from '../support/containers.ts';
import { launch } from '../support/processes.ts';
import { lacks } from '../support/programs.ts';
import { startRegistry } from '../support/registry.ts';
import { byName, configWith } from '../support/repository.ts';
import { test } from '../support/server.ts';

test.override(onDisk);

// bcrypt of "secret".
const logins = 'pusher:$2b$04$cTKMPsNh5ioFnBmdMnDgEeaNHIo61BZ7EaPKtOwowlwXyZ.GOIN/q\n';
const other = architecture === 'arm64' ? 'amd64' : 'arm64';
const build = `mkdir "$FORKWRIGHT_OUT/bin"; cd "$FORKWRIGHT_OUT/bin"; cp ${findProgram('busybox')} sh; ln -s sh sleep; echo "$MATRIX_CPU" >../cpu`;
const dockerfile = (command: string) => ({
  'docker/server, slim/Dockerfile': `FROM scratch\nCOPY artifacts /\nCMD ["/bin/sh", "-c", "${command}"]\n`,
});
const image = {
  name: 'Image',
  kind: 'image',
  folder: 'docker/server, slim',
  needs: ['Build'],
  smoke: ['true', 'test -e /ready'],
};

describe.skipIf(lacks('podman', 'runc', 'busybox', 'docker-registry', 'skopeo'))('an image job', () => {
  let engine: Podman;
  beforeAll(async () => {
    engine = await privatePodman({ empty: true });
    return engine.stop;
  });

  test('builds each platform from its build, and pushes from a trusted branch only', async ({
    github,
    forkwright,
  }) => {
    const registry = await startRegistry(logins);
    onTestFinished(registry.stop);
    const repository = `${registry.host}/acme/server`;
    const secrets = ['REGISTRY_USERNAME', 'REGISTRY_PASSWORD'];
    const jobs = [
      { name: 'Build', matrix: { cpu: [architecture, other] }, command: build },
      {
        ...image,
        repository,
        secrets,
        push: true,
        tags: ['head', '$FORKWRIGHT_BRANCH'],
        platforms: Object.fromEntries([architecture, other].map((cpu) => [`linux/${cpu}`, `Build (${cpu})`])),
      },
    ];
    // The pull request has the login too, so only its level of trust holds it back.
    const policy = { secrets: Object.fromEntries(secrets.map((name) => [name, { pullRequests: true }])) };
    const on = (triggers) => configWith([], { ...policy, workflows: [{ name: 'CI', on: triggers, jobs }] });
    github.seed({ ...on({ pullRequest: {} }), ...dockerfile('>/ready; sleep 600') });
    const login = {
      FORKWRIGHT_SECRET_REGISTRY_USERNAME: 'pusher',
      FORKWRIGHT_SECRET_REGISTRY_PASSWORD: 'secret',
    };
    await forkwright.spawnServer({ ...engine.env, ...login });
    const skopeo = (...args) =>
      launch(['skopeo', ...args, '--creds=pusher:secret', '--tls-verify=false']).ended;

    const pull = github.open({ a: 'one' });
    await expect.poll(() => pull.status()?.state).toMatch(/success|failure|error/);
    expect(pull.comments()[0]).toContain('3 jobs passed');
    expect((await skopeo('list-tags', `docker://${repository}`)).stderr).toMatch(/404|not known/);

    const commit = github.push('main', on({ push: { branches: ['main'] } }));
    await expect
      .poll(() => github.api(`GET ~/commits/${commit}/status`).state)
      .toMatch(/success|failure|error/);
    expect(JSON.parse((await skopeo('list-tags', `docker://${repository}`)).stdout).Tags.sort()).toEqual(
      [`${commit}-amd64`, `${commit}-arm64`, 'head', 'main'].sort(),
    );
    const foreign = await skopeo(`--override-arch=${other}`, 'inspect', `docker://${repository}:head`);
    expect(JSON.parse(foreign.stdout).Architecture).toBe(other);
    await engine.podman('pull', '--creds=pusher:secret', '--tls-verify=false', `${repository}:head`);
    expect(
      await engine.podman('run', '--rm', `${repository}:head`, '/bin/sh', '-c', 'read cpu </cpu; echo $cpu'),
    ).toBe(architecture);
    expect(await engine.containers()).toBe('');
  });

  test('is red when a step of its smoke test never succeeds', async ({ repo }) => {
    repo.jobs([
      { name: 'Build', command: build },
      { ...image, repository: 'localhost/server', smoke: ['exit 1', 'true'], smokeTimeout: '1s' },
    ]);
    repo.commit(dockerfile('sleep 600'));
    const { Image } = await engine.run(repo);
    expect(Image.reason).toContain('step 1 of 2 (exit 1) had not succeeded after 1s');
  });

  test('is red when its server dies', async ({ repo }) => {
    repo.jobs([
      { name: 'Build', command: build },
      { ...image, repository: 'localhost/server', instructions: Object.values(dockerfile('exit 7'))[0] },
    ]);
    // The job's own instructions take the place of this file.
    repo.commit(dockerfile('exit 8'));
    const { Image } = await engine.run(repo);
    expect(Image).toMatchObject({
      status: 'failed',
      reason: expect.stringContaining('ended with exit code 7'),
    });
    expect(byName(Image.children)[`Build linux/${architecture}`].status).toBe('passed');
    expect(await engine.containers()).toBe('');
  });

  test("a smoke test's container does not outlast a killed server's restart", async ({
    github,
    forkwright,
  }) => {
    const jobs = [
      { name: 'Build', command: build },
      { ...image, repository: 'localhost/server', smoke: 'sleep 600' },
    ];
    github.seed({ ...configWith(jobs), ...dockerfile('sleep 600') });
    const server = await forkwright.spawnServer(engine.env);
    const pull = github.open({ a: 'one' });
    await expect.poll(() => engine.podman('ps', '--quiet'), { interval: 500 }).not.toBe('');
    const orphan = await engine.containers();
    await server.stop('SIGKILL');
    pull.close();
    expect(await engine.containers()).toBe(orphan);
    await forkwright.spawnServer(engine.env);
    expect(await engine.containers()).not.toContain(orphan);
  });
});
