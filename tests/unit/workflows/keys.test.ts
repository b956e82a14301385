import fc from 'fast-check';
import { expect, test } from 'vitest';
import { job, planOf } from '../plans.ts';

const files = { 'src/main.c': 'one', 'src/notes.md': 'one', 'check.txt': 'one', 'README.md': 'one' };

interface Variation {
  build?: object;
  check?: object;
  files?: object;
  options?: object;
}

/** How a build, and a check that needs it, are cached. */
async function cachingWith({ build, check, files: changed, options }: Variation = {}): Promise<any[]> {
  const jobs = [
    job('Build', { inputs: ['src/**', '!**/*.md'], ...build }),
    job('Check', { inputs: ['check.txt'], needs: ['Build'], ...check }),
    job('Style'),
  ];
  const plan = await planOf(jobs, { files: { ...files, ...changed }, ...options });
  return plan.jobs.slice(0, 2).map(({ caching }) => caching);
}

const admit = (granted: object) => ({
  admit: () => ({
    pool: 'default',
    platform: `${process.platform}-${process.arch}`,
    secrets: [],
    ...granted,
  }),
});

const both = ['Build', 'Check'];

test.for<[string, Variation, string[]]>([
  ['a file that no job reads', { files: { 'README.md': 'two' } }, []],
  ['an excluded file', { files: { 'src/notes.md': 'two' } }, []],
  ['the description', { build: { description: 'shown only' } }, []],
  ['retries and allowFailure', { build: { retries: 2, allowFailure: true } }, []],
  ['what it runs after', { build: { after: ['Style'] } }, []],
  ['its condition', { build: { when: { onHold: true } } }, []],
  ['a label', { options: { labels: ['ci-slow'] } }, []],
  ['a grant of nothing', { options: admit({}) }, []],
  ["the check's own input", { files: { 'check.txt': 'two' } }, ['Check']],
  ["the check's command", { check: { command: 'false' } }, ['Check']],
  ['what the check needs', { check: { needs: [] } }, ['Check']],
  ['a source file', { files: { 'src/main.c': 'two' } }, both],
  ['the attributes at the root', { files: { '.gitattributes': '* eol=crlf' } }, both],
  ['the attributes of another folder', { files: { 'sr/.gitattributes': '* eol=crlf' } }, []],
  ["a source file's mode", { files: { 'src/main.c': '#!one' } }, both],
  ['a new, empty source file', { files: { 'src/nový soubor.c': '' } }, both],
  ["the build's command", { build: { command: 'make' } }, both],
  ["the build's environment", { build: { env: { O: 2 } } }, both],
  ["the build's time limit", { build: { timeout: '1s' } }, both],
  ["the build's image", { build: { image: 'debian:13' } }, both],
  ['the platform', { options: admit({ platform: 'plan9-mips' }) }, both],
  ['a granted secret', { options: admit({ secrets: ['TOKEN'] }) }, both],
  ["the run's inputs", { options: { inputs: { level: 'high' } } }, both],
])('a change of %s', async ([, variation, missed]) => {
  const [before, after] = [await cachingWith(), await cachingWith(variation)];
  expect(after.map(({ key }) => key?.length)).toEqual([64, 64]);
  expect(both.filter((_, index) => before[index].key !== after[index].key)).toEqual(missed);
});

test.for<[Variation, string]>([
  [{ build: { inputs: undefined } }, 'it has no inputs'],
  [{ build: { always: true } }, 'it is marked "always"'],
])('a build with %j always runs (%s), and so does the job that needs it', async ([variation, uncached]) => {
  expect(await cachingWith(variation)).toEqual([
    { uncached },
    { uncached: 'it needs "Build", which always runs' },
  ]);
});

test('each variant and each shard has a key of its own', async () => {
  const plan = await planOf([job('Test', { inputs: ['src'], matrix: { n: [1, 2] }, shards: 3 })], { files });
  expect(new Set(plan.jobs.map(({ caching }: any) => caching.key)).size).toBe(6);
});

test('two trees give a job the same key exactly when its inputs are the same', async () => {
  const path = fc.constantFrom('src/a.c', 'src/b/a.c', 'src/a.md', 'src.c', 'src2/a.c');
  const trees = fc.dictionary(path, fc.constantFrom('', 'one', '#!one'), { maxKeys: 3 });
  const read = (tree: object) =>
    `${Object.entries(tree)
      .filter(([name]) => /^src\/.*c$/.test(name))
      .sort()}`;
  const keyFor = async (tree: object) => (await cachingWith({ files: tree }))[1].key;
  const property = fc.asyncProperty(trees, trees, async (one, other) => {
    expect((await keyFor(one)) === (await keyFor(other))).toBe(read(one) === read(other));
  });
  await fc.assert(property, { seed: 13, numRuns: 60 });
});

test("one of praktika's jobs has the same key in each workflow that has it", async () => {
  const keyWith = async (fields: object) =>
    (await cachingWith({ build: { kind: 'praktika', workflow: 'PR', ...fields } }))[0].key;
  expect(await keyWith({ workflow: 'MasterCI', dockers: ['a/b'] })).toBe(await keyWith({}));
  expect(await keyWith({ preHooks: ['true'] })).not.toBe(await keyWith({}));
});
