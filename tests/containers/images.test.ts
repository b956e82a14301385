import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished } from 'vitest';
import { basesOf, meansSource } from '../../infra/containers/dockerfile.ts';
import { onDisk, type Podman, privatePodman, shellImage } from '../support/containers.ts';
import { test } from '../support/fixtures.ts';
import { lacks } from '../support/programs.ts';
import { serveMirror, startRegistry } from '../support/registry.ts';

test.override(onDisk);

test("a Dockerfile's bases are its images, and not its stages", () => {
  const dockerfile = `FROM --platform=$BUILDPLATFORM ci/base:$FROM_TAG AS Tools
    # FROM commented
    from scratch
    COPY --chown=1 --from=ci/data /a /a
    COPY --from=tools /b /b
    COPY --from=0 /c /c
    RUN --mount=type=bind,from=ci/base:1.2,target=/d true`;
  expect(basesOf(dockerfile)).toEqual(['ci/base:$FROM_TAG', 'ci/data', 'ci/base:1.2']);
  const byVariable = 'ARG B="ci/base" ORG\nFROM ${B}\nFROM $ORG/data:${FROM_TAG:-x}\nFROM ${C:-ci/c}';
  expect(basesOf(byVariable, { ORG: 'ci' })).toEqual(['ci/base', 'ci/data:${FROM_TAG:-x}', 'ci/c']);
  const written = ['ci/base:$FROM_TAG', 'docker.io/ci/base:latest', 'ci/base:1.2', 'ci/data', '$BASE'];
  expect(written.map((each) => meansSource(each, 'ci/base'))).toEqual([true, true, false, false, false]);
});

test('images that are declared wrongly are refused with the way out', async ({ repo }) => {
  const build = ['a', 'b', 'c'].map((name) => ({ name: `ci/${name}`, folder: name }));
  repo.jobs([{ name: 'Job', command: 'true' }], { images: { build } });
  repo.commit({ 'a/Dockerfile': 'FROM ci/b', 'b/Dockerfile': 'FROM ci/a' });
  const { code, stderr } = await repo.forkwright('plan');
  expect(code).toBe(2);
  expect(stderr).toContain('image "ci/c": there is no file "c/Dockerfile"');
  expect(stderr).toContain('ci/a, ci/b build on each other');

  repo.jobs([{ name: 'Job', command: 'true' }], { images: { from: 'images.json' } });
  const listed = await repo.write({ 'images.json': '{\n"a": { "name": "ci/a:1" }\n}' }).forkwright('plan');
  expect(listed.stderr).toContain('images.json:2: a.name must have no tag');
});

describe.skipIf(lacks('podman', 'runc', 'busybox', 'docker-registry', 'nginx'))('images', () => {
  let engine: Podman;
  beforeAll(async () => {
    engine = await privatePodman();
    return engine.stop;
  });
  const built = (jobs) =>
    Object.keys(jobs).filter((name) => jobs[name].reason === 'built' && !jobs[name].cached);

  test("a parent's change rebuilds its children and nothing else, and a job gets its commit's image", async ({
    repo,
  }) => {
    const listing = {
      'docker/base': { name: 'ci/base', dependent: ['docker/test'] },
      'docker/test': { name: 'ci/test', dependent: [] },
      'docker/gone': { name: 'ci/gone', dependent: [] },
    };
    const base = (word) => ({ 'docker/base/Dockerfile': `FROM ${shellImage}\nENV BASE=${word}\n` });
    repo.jobs(
      [
        { name: 'Test', image: 'ci/test:latest', command: 'echo "$BASE $OWN" >seen' },
        { name: 'Style', images: ['ci/sty*'], command: 'echo "$IMAGE_CI_STYLE" >style' },
      ],
      { images: { from: 'docker/images.json', build: [{ name: 'ci/style', folder: 'docker/style' }] } },
    );
    repo.commit({
      ...base('one'),
      'docker/images.json': `\ufeff${JSON.stringify(listing)}`,
      'docker/test/Dockerfile':
        '\ufeffARG FROM_TAG=latest\r\nARG BASE=ci/base\r\nFROM $BASE:$FROM_TAG\r\nENV OWN=test\r\n',
      'docker/style/Dockerfile': `FROM ${shellImage}\nENV OWN=style\n`,
    });
    expect(built(await engine.run(repo)).sort()).toEqual([
      'Image ci/base',
      'Image ci/style',
      'Image ci/test',
    ]);
    expect([repo.read('seen'), repo.read('style')]).toEqual([
      'one test\n',
      expect.stringMatching(/ci\/style:[0-9a-f]{32}-/),
    ]);

    expect(built(await engine.run(repo.write(base('two'))))).toEqual(['Image ci/base', 'Image ci/test']);
    expect(repo.read('seen')).toBe('two test\n');

    const back = await engine.run(repo.write(base('one')), ['--no-cache']);
    expect([built(back), back['Image ci/test'].reason, repo.read('seen')]).toEqual([
      [],
      'it exists already',
      'one test\n',
    ]);

    repo.write({ 'docker/base/Dockerfile': `FROM ${shellImage}\nCOPY missing /\n` });
    expect(Object.keys(await engine.run(repo, ['--skip-build-images']))).toEqual(['Test', 'Style']);
    expect(repo.read('seen')).toBe('two test\n');
    expect(await engine.run(repo)).toMatchObject({
      'Image ci/base': {
        status: 'failed',
        reason: expect.stringMatching(/ci\/base could not be built.*missing/),
      },
      Test: { status: 'dropped' },
    });
  });

  // No Docker engine runs inside Podman here, so two scripts take its place.
  test('a nested Docker is given each saved image once, and keeps it in its volume', async ({ repo }) => {
    const jobs = [
      {
        name: 'Nest',
        image: 'ci/runner',
        images: ['ci/node'],
        container: { nestedDocker: true },
        command: 'cp /var/lib/docker/loaded . && docker image inspect "$IMAGE_CI_NODE"',
      },
    ];
    const build = ['runner', 'node'].map((name) => ({ name: `ci/${name}`, folder: name }));
    repo.jobs(jobs, { images: { build } }).commit({
      'node/Dockerfile': 'FROM scratch\nCOPY Dockerfile /\n',
      'runner/Dockerfile': `FROM ${shellImage}\nCOPY docker dockerd /bin/\n`,
      'runner/dockerd': '#!/bin/sh\ntouch /up; exec sleep 600\n',
      'runner/docker': `#!/bin/sh
        case $1 in
          info) test -e /up;;
          image) grep -qF "$3" /var/lib/docker/loaded;;
          load) tar -xOf "$3" manifest.json | grep -o 'docker.io/ci/[^"]*' >>/var/lib/docker/loaded;;
        esac`,
    });
    for (const _ of ['loads it', 'finds it']) {
      expect((await engine.run(repo)).Nest).toMatchObject({ status: 'passed' });
      expect(repo.read('loaded')).toMatch(/^docker.io\/ci\/node:\S+\n$/);
    }
  });

  test("jobs and Dockerfiles get their images from a mirror's static files, with the registry gone", async ({
    repo,
    folder,
  }) => {
    const [registry, to] = [await startRegistry(), join(folder, 'mirror')];
    onTestFinished(registry.stop);
    const [image, copy] = [`${registry.host}/tools/shell:1`, `${registry.host}/tools/shell:2`];
    for (const name of [image, copy]) await engine.podman('push', '--tls-verify=false', shellImage, name);
    repo.jobs([{ name: 'Mirror', kind: 'mirror', copy: [image, copy], to }]).commit();
    expect((await engine.run(repo, [], { HOME: folder })).Mirror).toMatchObject({ status: 'passed' });
    await registry.stop();

    const web = await serveMirror(to);
    onTestFinished(web.stop);
    const empty = await privatePodman({ empty: true });
    onTestFinished(empty.stop);
    const jobs = [
      { name: 'Run', image, command: 'echo "$FROM_IMAGE" >seen' },
      { name: 'Build on it', images: ['ci/own'], command: 'true' },
    ];
    repo.jobs(jobs, {
      images: { mirrors: { [registry.host]: web.host }, build: [{ name: 'ci/own', folder: 'own' }] },
    });
    expect(await empty.run(repo.write({ 'own/Dockerfile': `FROM ${copy}\nENV A=1\n` }))).toMatchObject({
      Run: { status: 'passed' },
      'Image ci/own': { reason: 'built' },
    });
    expect(repo.read('seen')).toBe('yes\n');
  });
});
