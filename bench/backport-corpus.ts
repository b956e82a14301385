// Real backports, listed in `backports/` of FORKWRIGHT_TEST_CORPUS. FORKWRIGHT_BENCH_CLONES says where their
// repositories are, as in `redis=/src/redis,tiflash=/src/tiflash`.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sha256 } from '../infra/digest.ts';
import { Git } from '../infra/git/git.ts';
import { scratchFolder } from './bench.ts';

export interface RealBackport {
  original: string;
  /** What people made of it. Its parent is the target. */
  backport: string;
  branch: string;
  /** What git's own pick gives: the person's tree, another tree, or a conflict. */
  outcome: 'same' | 'edited' | 'conflict';
}

/** Each project in a scratch clone, with its backports shuffled in the same way every time. None if a variable is unset. */
export function readBackportCorpus(): { name: string; git: Git; backports: RealBackport[] }[] {
  const { FORKWRIGHT_TEST_CORPUS: corpus, FORKWRIGHT_BENCH_CLONES: clones } = process.env;
  if (!corpus || !clones) {
    console.log('Skipped: set FORKWRIGHT_TEST_CORPUS and FORKWRIGHT_BENCH_CLONES.');
    return [];
  }
  return clones.split(',').map((entry) => {
    const [, name, source] = /^([\w-]+)=(.+)$/.exec(entry.trim()) ?? [];
    if (!name) throw new Error(`FORKWRIGHT_BENCH_CLONES: write "${entry}" as name=folder.`);
    const folder = join(scratchFolder(), name);
    execFileSync('git', ['clone', '--quiet', '--bare', '--shared', source, folder]);
    const lines = readFileSync(join(corpus, 'backports', `${name}.txt`), 'utf8').match(/.+/g);
    const backports = lines
      .map((line) => `${sha256(line)} ${line}`)
      .sort()
      .map((line) => {
        const [, original, backport, branch, outcome] = line.split(' ');
        return { original, backport, branch, outcome } as RealBackport;
      });
    return { name, git: new Git(folder), backports };
  });
}
