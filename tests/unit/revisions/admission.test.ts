import fc from 'fast-check';
import { expect, test } from 'vitest';
import { admitter } from '../../../revisions/watch/admission.ts';
import { configOf, job } from '../plans.ts';

interface Case {
  trust: string;
  branch?: string;
  noSecrets?: boolean;
  fields?: object;
  pools?: object;
  separateRunners?: boolean;
  changesImages?: boolean;
}

const secrets = { DEPLOY: {}, CACHE: { pullRequests: true }, SIGN: { branches: ['25.*'] } };

/** What a job that asks for every secret gets, or why it is blocked. */
function admit({ fields, pools, separateRunners = true, changesImages, ...standing }: Case): any {
  const jobs = [job('Test', { secrets: ['DEPLOY', 'CACHE', 'SIGN', 'UNKNOWN', 'constructor'], ...fields })];
  const config = configOf({ secrets, pools, workflows: [{ name: 'PR', jobs }] });
  const policy: any = { config, outdated: false, defaultBranch: 'main', branches: new Map() };
  const admitJob = admitter(policy, { branch: 'main', ...standing } as any, separateRunners);
  try {
    return admitJob(config.workflows[0].jobs[0], { changesImages });
  } catch (error) {
    if (!error.block) throw error;
    return error.block;
  }
}

const image = { image: 'debian:13' };
const privileged = { ...image, container: { privileged: true } };
const hostNetwork = { ...image, container: { network: 'host' } };
const boxed = (container: object) => ({ ...image, container });
const hostFolder = boxed({ volumes: ['./ci/tmp:/var/log', '/run:/run/host:ro'] });
const setAside = { spare: { outsiders: true } };

test.for<[Case, string[]]>([
  [{ trust: 'branch' }, ['DEPLOY', 'CACHE']],
  [{ trust: 'branch', branch: '25.3' }, ['DEPLOY', 'CACHE', 'SIGN']],
  [{ trust: 'member', branch: '25.3' }, ['CACHE']],
  [{ trust: 'member', noSecrets: true }, []],
  [{ trust: 'outsider', fields: image }, []],
  [{ trust: 'branch', pools: setAside, fields: { pool: 'spare' } }, []],
])('%j is granted %j', ([given, granted]) => {
  expect(admit(given).secrets).toEqual(granted);
});

const waits = (why: string) => ({ status: 'pending', evidence: `job "Test": ${why}` });

test.for<[Omit<Case, 'trust'>, object]>([
  [{ fields: image }, { pool: 'default' }],
  [{ pools: setAside }, { pool: 'spare' }],
  [{ pools: setAside, fields: image }, { pool: 'spare' }],
  [{ pools: { ...setAside, big: { outsiders: true } }, fields: { pool: 'big' } }, { pool: 'big' }],
  [{ pools: setAside, separateRunners: false, fields: image }, { pool: 'default' }],
  [{}, waits('it has no image')],
  [{ pools: setAside, separateRunners: false }, waits('it has no image')],
  [{ pools: { spare: { outsiders: true, platform: 'plan9-mips' } } }, waits('it has no image')],
  [{ fields: privileged }, waits('its container is privileged')],
  [{ fields: hostNetwork }, waits("its container is on the machine's network")],
  [{ fields: hostFolder }, waits("its container mounts the machine's /run")],
  [
    { fields: boxed({ capabilities: ['SYS_PTRACE', 'SYS_ADMIN'] }) },
    waits('its container has the capability SYS_ADMIN'),
  ],
  [{ fields: boxed({ capabilities: ['ALL'] }) }, waits('its container has the capability ALL')],
  [{ fields: boxed({ ulimits: { memlock: -1 } }) }, waits('its container sets the limit memlock')],
  [{ fields: boxed({ seccomp: false }) }, waits('its container has no filter of system calls')],
  [{ fields: boxed({ hostCgroups: true }) }, waits("its container sees the machine's cgroups")],
  [{ fields: hostFolder, pools: setAside }, { pool: 'spare' }],
  [
    {
      fields: boxed({
        mountPoint: '/src',
        volumes: ['./log:/log', 'kept:/kept'],
        tmpfs: ['/t'],
        capabilities: ['SYS_PTRACE'],
        ulimits: { nofile: 9 },
      }),
    },
    { pool: 'default' },
  ],
  [{ fields: image, changesImages: true }, waits('the pull request changes an image that it uses')],
])("an outsider's job with %j: %j", ([given, outcome]) => {
  expect(admit({ trust: 'outsider', ...given })).toMatchObject(outcome);
});

test.for<[string, object, object, object]>([
  ['branch', { branchesOnly: true }, {}, { pool: 'special' }],
  ['member', { branchesOnly: true }, {}, { status: 'failed' }],
  ['outsider', { branchesOnly: true }, image, { status: 'failed' }],
  ['member', { containers: true }, image, { pool: 'special' }],
  ['branch', { containers: true }, {}, { status: 'failed' }],
  ['branch', { containers: true }, privileged, { status: 'failed' }],
  ['member', { containers: true }, hostFolder, { status: 'failed' }],
  ['member', {}, hostFolder, { pool: 'special' }],
  ['member', { platform: 'darwin-arm64' }, {}, { platform: 'darwin-arm64' }],
])('%s code on a pool with %j, as a job with %j: %j', ([trust, special, fields, outcome]) => {
  expect(admit({ trust, pools: { special }, fields: { pool: 'special', ...fields } })).toMatchObject(outcome);
});

test("an outsider's job never gets a secret or a branches' pool, and is confined or set aside", () => {
  const pool = fc.record({ outsiders: fc.boolean(), branchesOnly: fc.boolean(), containers: fc.boolean() });
  const cases = fc.record({
    pools: fc.record({ default: pool, other: pool }),
    confinement: fc.constantFrom({}, image, privileged, hostNetwork, hostFolder),
    asked: fc.constantFrom('default', 'other'),
    separateRunners: fc.boolean(),
    changesImages: fc.boolean(),
  });
  let admitted = 0;
  const property = fc.property(cases, ({ confinement, asked, ...given }) => {
    const { pool, secrets } = admit({ trust: 'outsider', fields: { ...confinement, pool: asked }, ...given });
    if (!pool) return;
    admitted++;
    const isConfined = confinement === image && !given.changesImages;
    const isSetAside = given.pools[pool].outsiders && given.separateRunners;
    expect([secrets, given.pools[pool].branchesOnly, isConfined || isSetAside]).toEqual([[], false, true]);
  });
  fc.assert(property, { seed: 13, numRuns: 200 });
  expect(admitted).toBeGreaterThan(10);
});
