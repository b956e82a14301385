import { mkdtempSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { removeFolder } from '../../infra/storage/scratch.ts';
import { listSome } from '../../infra/text/wording.ts';
import { isRed, type Result } from '../../reports/result.ts';
import { type JobContext, JobError, type Outcome } from '../context.ts';
import { findProducts, type Product } from '../processes/products.ts';
import { type Finding, findingsLeaf, outcomeOf, requireProgram, step } from '../processes/steps.ts';
import { type Format, formats } from './formats.ts';
import type { InstallOptions } from './kind.ts';
import { Root, treeIn } from './root.ts';

type Context = JobContext<InstallOptions>;

const under = (root: string, folders: string[]) => folders.map((folder) => join(root, folder));

async function intoFolder(context: Context, format: Format, packages: Product[]): Promise<Result[]> {
  for (const [program, from] of format.unpackers) await requireProgram(context, program, from);
  const root = new Root(join(context.tmp, `root-${format.name}`));
  const results: Result[] = [];
  const clashes: Finding[] = [];
  for (const { name, path } of packages) {
    const cwd = mkdtempSync(join(context.tmp, 'package-'));
    const unpacked = await step(context, name, format.unpack, { cwd, env: { PACKAGE: path } });
    results.push(unpacked);
    if (!isRed(unpacked.status)) clashes.push(...root.add(name, format.name === 'tgz' ? treeIn(cwd) : cwd));
  }
  if (results.some(({ status }) => isRed(status))) return results;
  const programs = under(root.path, ['usr/local/bin', 'usr/sbin', 'usr/bin', 'sbin', 'bin']);
  const env = {
    FORKWRIGHT_ROOT: root.path,
    PATH: [...programs, context.env.PATH].join(delimiter),
    LD_LIBRARY_PATH: under(root.path, ['usr/local/lib', 'usr/lib', 'usr/lib64', 'lib']).join(delimiter),
  };
  results.push(findingsLeaf(`${format.name}: files`, [...clashes, ...root.brokenLinks()]));
  results.push(await step(context, `${format.name}: command`, context.command ?? '', { env }));
  await removeFolder(root.path);
  return results;
}

async function intoSystem(context: Context, format: Format, packages: Product[]): Promise<Result[]> {
  const env = { PACKAGES: packages.map(({ path }) => path).join('\n') };
  const installed = await step(context, `${format.name}: install`, format.install, { env });
  if (isRed(installed.status)) return [installed];
  const options = { env: { FORKWRIGHT_ROOT: '/' } };
  return [installed, await step(context, `${format.name}: command`, context.command ?? '', options)];
}

export async function run(context: Context): Promise<Outcome> {
  const { packages: globs, into } = context.options;
  if (into === 'system' && !context.contained) {
    throw new JobError(
      'into: "system" would install the packages on this very machine. Give the job an "image"',
    );
  }
  const found = await findProducts(context, globs);
  const sets = formats
    .map((format) => ({ format, packages: found.filter(({ name }) => format.pattern.test(name)) }))
    .filter(({ packages }) => packages.length > 0);
  if (sets.length === 0)
    throw new JobError(
      `there is no .deb, .rpm or .tgz among ${listSome(globs)}. Check "needs" and "packages"`,
    );
  if (into === 'system' && sets.length > 1) {
    const names = sets.map(({ format }) => format.name).join(' and ');
    throw new JobError(
      `a container is clean for one format only, and "packages" matches ${names}. Use a job for each`,
    );
  }
  const children: Result[] = [];
  const install = into === 'system' ? intoSystem : intoFolder;
  for (const { format, packages } of sets) children.push(...(await install(context, format, packages)));
  return outcomeOf(children);
}
