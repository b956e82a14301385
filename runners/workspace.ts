import { randomUUID } from 'node:crypto';
import { mkdirSync, utimesSync } from 'node:fs';
import { readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { sha256 } from '../infra/digest.ts';
import { messageOf } from '../infra/errors.ts';
import type { Git } from '../infra/git/git.ts';
import { type CheckoutRecord, checkOutWarm } from '../infra/git/warm-checkout.ts';
import { version } from '../infra/installation.ts';
import { pruneFolder } from '../infra/storage/prune.ts';
import { removeFolder } from '../infra/storage/scratch.ts';
import { JobError } from '../jobs/context.ts';
import { branchScope } from '../runs/origin.ts';
import type { Claim } from '../runs/protocol.ts';
import { machineEnvironment } from './environment.ts';
import type { Preparation, Site } from './site.ts';

/** Gives a bare repository on this machine that holds `commit`: of the job's repository, or of the submodule at the end of `chain`. */
export type ObjectSource = (
  claim: Claim,
  chain: string[],
  commit: string,
  signal: AbortSignal,
) => Promise<Git>;

/** The compiler cache of a pull request that has been quiet for this long goes. */
const quietMs = 14 * 86_400_000;

/** Stored beside a workspace when a checkout is complete. */
interface LastUse extends CheckoutRecord {
  version: string;
  scope: string;
}

/** Reads the record and removes it, so that a checkout which is cut short leaves none. */
async function takeLastUse(file: string): Promise<(LastUse & { at: number }) | undefined> {
  try {
    const last: LastUse = deserialize(await readFile(file));
    return last.version === version ? { ...last, at: (await stat(file)).mtimeMs } : undefined;
  } catch {
    // Missing or damaged: either way the workspace is made anew.
    return undefined;
  } finally {
    await rm(file, { force: true, recursive: true });
  }
}

/** What a job left that cannot be removed must not fail every later job on its slot. */
async function discard(root: string, log: Preparation['log']): Promise<void> {
  await removeFolder(root).catch(async (error) => {
    const aside = `${root}.stuck-${randomUUID()}`;
    await rename(root, aside);
    log(`forkwright: the old workspace cannot be removed (${messageOf(error)}). Remove ${aside} by hand\n`);
  });
}

/** A workspace for each slot, repository and level of trust, kept between jobs. */
export function warmWorkspaces(data: string, objects: ObjectSource): Site {
  async function prepare(claim: Claim, { slot, log, signal }: Preparation): Promise<string> {
    const { repo, origin, job, at } = claim.assignment;
    // With submodules or without, so that a job which did not ask for them never finds another's.
    const root = join(
      data,
      'workspaces',
      String(slot),
      repo,
      `${origin.trust}${job.submodules ? '-submodules' : ''}`,
    );
    const note = `${root}.last`;
    const last = await takeLastUse(note);
    // An outsider's job may have done anything to its workspace.
    const usable = origin.trust === 'outsider' || origin.clean ? undefined : last;
    async function checkOut(before?: typeof last) {
      if (!before) await discard(root, log);
      return checkOutWarm(root, at?.commit ?? origin.commit, {
        sourceOf: (chain, commit) => objects(claim, chain, commit, signal),
        submodules: job.submodules,
        keep: before?.scope === origin.scope ? job.keep : [],
        before,
        signal,
      });
    }
    const record = await checkOut(usable).catch((error) => {
      if (!usable || signal.aborted || error instanceof JobError) throw error;
      log(`forkwright: making the workspace anew, after: ${messageOf(error)}\n`);
      return checkOut();
    });
    await writeFile(note, serialize({ ...record, version, scope: origin.scope } satisfies LastUse));
    await pruneFolder(join(data, 'caches', repo), {
      ageMs: quietMs,
      only: new RegExp(`^(?!${branchScope}$)`),
    });
    return root;
  }

  return {
    scratch: join(data, 'scratch'),
    env: machineEnvironment(process.env),
    prepare,
    caches({ assignment: { repo, origin } }) {
      const folderOf = (scope: string) =>
        join(data, 'caches', repo, /^[\w-]+$/.test(scope) ? scope : sha256(scope));
      mkdirSync(folderOf(origin.scope), { recursive: true });
      utimesSync(folderOf(origin.scope), new Date(), new Date());
      return {
        own: folderOf(origin.scope),
        trusted: origin.scope === branchScope ? undefined : folderOf(branchScope),
      };
    },
  };
}
