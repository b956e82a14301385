import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { rename, rm, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { unlessAborted } from '../../infra/abort.ts';
import { type ContainerTool, findContainerTool } from '../../infra/containers/container-tool.ts';
import { sha256 } from '../../infra/digest.ts';
import { pruneFolder } from '../../infra/storage/prune.ts';
import { type Container, imageVariable } from '../../jobs/config/containers.ts';
import { runtimePlace } from '../../jobs/config/mounts.ts';
import { JobError, type Outcome } from '../../jobs/context.ts';
import { type JobHost, perform } from '../../jobs/perform.ts';
import type { Assignment } from '../../runs/protocol.ts';
import type { JobImages } from '../../workflows/plan/image-jobs.ts';
import { attach, firstProcess, type Heard } from './attach.ts';
import { AttemptImages, BuildFailed } from './images.ts';
import type { SavedImage } from './messages.ts';
import { limitOptions, mountOptions, mountsOf, ownUser, runsAsRoot, volume } from './options.ts';
import { labelOf, runnerId } from './orphans.ts';
import { lendRuntime } from './runtime.ts';
import { userNameOptions } from './user-name.ts';
import { volumeOptions } from './volumes.ts';

export interface Place {
  scratch: string;
  /** The attempt's own. */
  folder: string;
  slot: number;
}

/** These describe the machine, and the image has its own. */
const machineOnly = ['PATH', 'HOME', 'USER', 'LOGNAME', 'SHELL', 'TMPDIR', 'LANG', 'LC_ALL'];

/** A reference stands for one content, so a file that was saved once serves every later job. */
async function save(
  tool: ContainerTool,
  reference: string,
  { scratch }: Place,
  signal: AbortSignal,
): Promise<SavedImage> {
  const file = join(scratch, `image-${sha256(reference).slice(0, 16)}.tar`);
  if (existsSync(file)) await utimes(file, new Date(), new Date());
  else {
    const partial = `${file}.${randomBytes(4).toString('hex')}`;
    await pruneFolder(scratch, { ageMs: 7 * 86_400_000, only: /^image-/ });
    try {
      await tool.text(['save', `--output=${partial}`, reference], { signal });
      await rename(partial, file);
    } finally {
      await rm(partial, { force: true });
    }
  }
  return { reference, file };
}

function outcomeOf(
  { code, last, outOfMemory, complaint }: Heard,
  image: string,
  container?: Container,
): Outcome {
  const { type: _, ...outcome } =
    last?.type === 'outcome' ? last : { type: undefined, status: 'failed' as const };
  const killed = outOfMemory || (code === 137 && !last && container?.memory);
  if (killed && outcome.status !== 'passed') {
    if (!container?.memory) throw new Error('out of memory: the machine had none left. Set container.memory');
    return { ...outcome, status: 'failed', reason: `out of memory: container.memory is ${container.memory}` };
  }
  if (last?.type === 'outcome') return outcome;
  if (last) throw last.lasting ? new JobError(last.message) : new Error(last.message);
  const said = complaint ? `: ${complaint}` : '';
  if (code === 125) throw new Error(`its container could not be started${said}`);
  if (code === 126 || code === 127) {
    const needs = process.platform === 'linux' ? '"sh" and "mkfifo"' : '"sh", "mkfifo" and Node 20 or later';
    throw new JobError(
      `the image ${image} could not be started${said}. It needs ${needs}, for this machine's CPU`,
    );
  }
  throw new Error(`its container ended with exit code ${code} before the job did`);
}

async function inContainer(
  { job, repo, origin, attemptId }: Assignment,
  host: JobHost,
  { tool, image, started, ...place }: Place & { tool: ContainerTool; image: string; started: string[] },
): Promise<Outcome> {
  const { container } = job;
  const home = join(place.folder, 'home');
  const [mounts, runtime] = await Promise.all([mountsOf(host, home), lendRuntime(place.scratch)]);
  const nested = container?.nestedDocker
    ? await Promise.all(started.map((each) => save(tool, each, place, host.signal)))
    : undefined;
  // A kept volume is warm state, so a pull request has its own.
  const keptAs = (name: string) =>
    `forkwright-${name}-${runnerId(place.scratch)}-${sha256(`${repo} ${origin.scope}`).slice(0, 12)}-${place.slot}`;
  const [label, user, root] = [labelOf(place.scratch), ownUser(tool), container?.mountPoint ?? host.root];
  // Podman names the user by itself.
  const isNameless = tool.name === 'docker' && !runsAsRoot(container) && user !== '0:0';
  const common = [`--label=${label}`, '--pull=never', '--log-driver=none', ...mountOptions(mounts)];
  const args = [
    ...common,
    ...limitOptions(tool, container),
    ...(await volumeOptions(container ?? {}, {
      root: host.root,
      mounts,
      keptAs: (name) => keptAs(`volume-${name}`),
    })),
    ...(isNameless
      ? await userNameOptions(tool, { image, user, home, label, folder: place.folder, signal: host.signal })
      : []),
    volume(runtime.folder, 'ro', runtimePlace),
    ...(nested
      ? [volume(keptAs('docker'), 'rw', '/var/lib/docker'), ...nested.map(({ file }) => volume(file, 'ro'))]
      : []),
    `--workdir=${root}`,
    '--entrypoint=sh',
    image,
    '-c',
    firstProcess,
    'sh',
    ...runtime.argv,
  ];
  const env = Object.entries(host.env).filter(([name]) => !machineOnly.includes(name) || name in job.env);
  const facts = {
    ...host,
    root,
    ownNetwork: container?.network !== 'host',
    env: { HOME: home, ...Object.fromEntries(env) },
  };
  const name = `forkwright-${attemptId}-${randomBytes(4).toString('hex')}`;
  try {
    const heard = await attach(tool, { name, args, start: { type: 'start', job, facts, nested } }, host);
    return outcomeOf(heard, job.image ?? image, container);
  } finally {
    if (runsAsRoot(container)) {
      // It complains of the read-only git folder, and does the rest.
      const chown = ['--entrypoint=chown', image, '-Rhf', user, ...mounts.writable];
      await tool.call(['run', '--rm', '--user=0:0', '--network=none', ...common, ...chown]);
    }
  }
}

/** `perform` for a job that has images: gets them, and runs the job in its container if it has one. */
export async function performWithImages(
  assignment: Assignment & { images: JobImages },
  host: JobHost,
  place: Place,
): Promise<Outcome> {
  const { job, repo, origin } = assignment;
  // The container tool may not answer, and an image may be waiting for another job's build of it.
  const unlessStopped = <T>(work: Promise<T>) => unlessAborted(work, host.signal);
  const tool = await unlessStopped(findContainerTool());
  const images = new AttemptImages(tool, assignment.images, { repo, scope: origin.scope }, host);
  const [env, started]: [Record<string, string>, string[]] = [{}, []];
  try {
    for (const name of assignment.images.started) {
      const { reference, tag, how } = await unlessStopped(images.fromSource(name));
      if (job.buildsImage) {
        if (origin.trust === 'branch' || origin.trust === 'member') await unlessStopped(images.share(name));
        return { status: 'passed', reason: how, info: reference };
      }
      const variable = imageVariable(name);
      Object.assign(env, { [variable]: reference, [`${variable}_TAG`]: tag });
      started.push(reference);
    }
    const equipped = { ...host, env: { ...env, ...host.env } };
    if (!job.image) return await perform(job, equipped);
    const image = await unlessStopped(images.toRun(job.image));
    return await inContainer(assignment, equipped, { ...place, tool, image, started });
  } catch (error) {
    if (error instanceof BuildFailed) return { status: 'failed', reason: error.message };
    throw error;
  }
}
