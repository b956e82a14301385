import { constants, existsSync } from 'node:fs';
import { cp, mkdir, readdir, rm } from 'node:fs/promises';
import { basename, isAbsolute, join, resolve } from 'node:path';
import picomatch from 'picomatch';
import { messageOf } from '../../infra/errors.ts';
import { findProgram } from '../../infra/process/programs.ts';
import { describeExit } from '../../infra/process/start.ts';
import { type JobContext, JobError } from '../context.ts';
import type { PraktikaOptions } from './kind.ts';

type Context = JobContext<PraktikaOptions>;

/** Where an artifact lies among a job's own. An artifact's name may hold any character. */
const folderOf = (base: string, form: 'provides' | 'compressed', name: string) =>
  join(
    base,
    form,
    name.replace(/^\.|[%/]/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`),
  );

const namesIn = (folder: string) => readdir(folder).catch((): string[] => []);

async function copy(from: string, to: string): Promise<void> {
  await rm(to, { recursive: true, force: true });
  await cp(from, to, { recursive: true, dereference: true, mode: constants.COPYFILE_FICLONE });
}

/** As Python's `glob`, which praktika uses: a `*` stays within one folder. */
async function expand(root: string, glob: string): Promise<string[]> {
  let paths = [isAbsolute(glob) ? '/' : root];
  for (const part of glob.split('/')) {
    const matches = /[*?[]/.test(part) && picomatch(part, { nobrace: true, noextglob: true });
    const below = async (path: string) =>
      (matches ? (await namesIn(path)).filter((name) => matches(name)) : [part]).map((name) =>
        join(path, name),
      );
    paths = (await Promise.all(paths.map(below))).flat();
  }
  return paths.filter((path) => existsSync(path));
}

async function zstd(context: Context, flags: string[], from: string, to: string): Promise<void> {
  if (!findProgram('zstd', context.env.PATH))
    throw new JobError(`${basename(from)} travels compressed, and zstd is not installed`);
  const exit = await (await context.start({ argv: ['zstd', '-qf', ...flags, '-o', to, from] })).exited;
  if (exit.code !== 0) throw new Error(`zstd ended with ${describeExit(exit)} on ${basename(from)}`);
}

/** Lays the required artifacts flat in `temp`, and notes each path in `placed`. */
export async function placeInputs(context: Context, temp: string, placed: string[]): Promise<void> {
  const { needs, options, request } = context;
  const place = (name: string) => placed[placed.push(join(temp, name)) - 1] as string;
  if (request.binary && needs[0]) {
    for (const name of await namesIn(needs[0].folder)) {
      const from = join(needs[0].folder, name);
      const there = [request.binary, join(request.binary, name)].includes(join(temp, name));
      if (!there) await copy(from, place(name));
    }
    return;
  }
  for (const artifact of options.requires) {
    const before = placed.length;
    for (const { folder } of needs) {
      const [plain, packed] = [
        folderOf(folder, 'provides', artifact),
        folderOf(folder, 'compressed', artifact),
      ];
      for (const name of await namesIn(plain)) await copy(join(plain, name), place(name));
      for (const name of await namesIn(packed))
        await zstd(context, ['-d'], join(packed, name), place(basename(name, '.zst')));
    }
    // praktika's `requires` may name a job too, which then only has to pass.
    if (placed.length === before && !needs.some(({ name }) => name === artifact))
      throw new JobError(`it requires the artifact "${artifact}", and no job in its needs left that`);
  }
}

/** The paths that the job's `provides` match at this moment. */
export async function outputPaths({ root, options }: Context): Promise<string[]> {
  const globs = options.provides.flatMap(({ paths }) => paths);
  return [...new Set((await Promise.all(globs.map((glob) => expand(root, glob)))).flat())];
}

/** Keeps what the job provides. Gives a sentence for each path that matches nothing of this run's. */
export async function keepOutputs(
  context: Context,
  isLeftover: (path: string) => boolean,
): Promise<string[]> {
  const missing: string[] = [];
  for (const { name, paths, compress } of context.options.provides) {
    const folder = folderOf(context.out, compress ? 'compressed' : 'provides', name);
    for (const glob of paths) {
      const found = await expand(context.root, glob);
      const files = found.filter((path) => !isLeftover(path));
      for (const path of found.filter(isLeftover))
        await context.log(`forkwright: ${path} is not kept, because this run did not write all of it\n`);
      const advice =
        found.length > 0 ? '. What is there is older than this run: remove it, and run again' : '';
      if (files.length === 0) missing.push(`it did not leave ${glob}, for its artifact "${name}"${advice}`);
      for (const file of files) {
        await mkdir(folder, { recursive: true });
        const to = join(folder, basename(file));
        await (compress ? zstd(context, ['-T0'], file, `${to}.zst`) : copy(file, to));
      }
    }
  }
  return missing;
}

/** Keeps the files that a result attaches. They are evidence, so one that cannot be read changes no verdict. */
export async function keepFiles({ root, out, log }: Context, files: readonly string[]): Promise<void> {
  for (const file of new Set(files.filter(Boolean).map((each) => resolve(root, each)))) {
    let to = join(out, 'files', basename(file));
    for (let number = 2; existsSync(to); number++) to = join(out, 'files', `${number}-${basename(file)}`);
    await copy(file, to).catch((error) => log(`forkwright: ${file} is not kept: ${messageOf(error)}\n`));
  }
}
