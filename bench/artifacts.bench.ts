// The memory of a server and a runner while artifacts go from one job to the next: 200,000 empty files, and one
// file of 2 GB, in a folder and in a bucket.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { freePorts } from '../infra/process/ports.ts';
import { apiToken, Forkwright } from '../tests/support/forkwright.ts';
import { startRedis } from '../tests/support/redis.ts';
import { configWith } from '../tests/support/repository.ts';
import { startS3 } from '../tests/support/s3.ts';
import { GitHub } from '../tests/support/stand-in.ts';
import { atMost, peakMegabytes, scratchFolder, timed, until } from './bench.ts';

const [bytes, files] = [2 * 2 ** 30, 200_000];
const large = {
  name: '2 GB',
  make: `truncate -s ${bytes} "$FORKWRIGHT_OUT/engine"`,
  check: `test $(wc -c <"$FORKWRIGHT_IN/Build/engine") = ${bytes}`,
  lastFile: undefined,
};
const many = {
  name: '200,000 empty files',
  make: `cd "$FORKWRIGHT_OUT" && seq -f 'result-%06g.txt' ${files} | xargs touch`,
  check: `test $(find "$FORKWRIGHT_IN/Build/" -type f | wc -l) = ${files}`,
  lastFile: `result-${files}.txt`,
};

/** The last file is beyond the end of the listing, so the server reads every header to find it. */
async function browse(forkwright: Forkwright, lastFile: string) {
  const path = '/runs/1/jobs/0/artifacts';
  const { total } = await forkwright.api(path);
  const headers = { authorization: `Bearer ${apiToken}` };
  const { status } = await fetch(`${forkwright.url}/api/v1${path}/${lastFile}`, { headers });
  if (total === 0 || status !== 200) throw new Error(`${total} are listed, and ${lastFile} gives ${status}`);
}

async function pass({ name, make, check, lastFile }: typeof large, where: string, storage: object) {
  const folder = scratchFolder();
  const [github, redis, [port]] = await Promise.all([
    GitHub.start(join(folder, 'github')),
    startRedis(),
    freePorts(1),
  ]);
  const forkwright = new Forkwright(github, folder, port);
  const [packed, unpacking] = [forkwright.gate('packed'), forkwright.gate('unpacking')];
  github.seed(
    configWith([
      { name: 'Build', command: make },
      { name: 'Pause', after: ['Build'], command: `echo packed >'${packed.path}'; ${unpacking.wait}` },
      { name: 'Test', needs: ['Build'], after: ['Pause'], command: check },
    ]),
  );
  try {
    const server = await forkwright.spawnServer({ ...storage, REDIS_URL: redis.url });
    const runner = await forkwright.spawnRunner();
    const pull = github.open({ a: 'one' });
    const ended = () => /success|failure|error/.test(pull.status()?.state);
    const patiently = { limitMs: 1_200_000, everyMs: 500 };
    const peaks = (after: string) => {
      atMost(`  the server's peak after ${after}`, peakMegabytes(server.child.pid), 250, ' MB');
      atMost(`  the runner's peak after ${after}`, peakMegabytes(runner.child.pid), 250, ' MB');
    };
    console.log(`${name} through ${where}`);
    const seconds = await timed(async () => {
      await until('the archive', () => packed.lines().length > 0 || ended(), patiently);
      peaks('packing');
      unpacking.open();
      await until('the verdict', ended, patiently);
    });
    if (pull.status().state !== 'success') throw new Error(pull.comments()[0]);
    peaks('unpacking');
    console.log(`  there and back: ${seconds.toFixed(0)} s`);
    if (lastFile) {
      await browse(forkwright, lastFile);
      peaks('listing');
    }
  } finally {
    await forkwright.stop();
    await Promise.all([redis.stop(), github.stop()]);
    rmSync(folder, { recursive: true });
  }
}

await pass(many, "the server's folder", {});
await pass(large, "the server's folder", {});
const s3 = await startS3();
await pass(large, 'a bucket', { ...s3.env, FORKWRIGHT_STORAGE: 's3://builds' }).finally(s3.stop);
