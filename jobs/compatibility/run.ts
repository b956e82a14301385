import { open } from 'node:fs/promises';
import { listSome } from '../../infra/text/wording.ts';
import { leaf, type Result } from '../../reports/result.ts';
import { type JobContext, JobError, type Outcome } from '../context.ts';
import { findProducts, type Product } from '../processes/products.ts';
import { ask, outcomeOf, requireProgram, step } from '../processes/steps.ts';
import type { CompatibilityOptions } from './kind.ts';

type Context = JobContext<CompatibilityOptions>;

/** Needs that carry no number, and the glibc that first met them. */
const unnumbered: Record<string, string> = { GLIBC_ABI_DT_RELR: '2.36' };

/** Programs and shared libraries. Object files and core dumps are ELF too, but nothing loads them. */
async function isLoadable({ path }: Product): Promise<boolean> {
  const file = await open(path);
  const { buffer } = await file.read(Buffer.alloc(18), 0, 18, 0).finally(() => file.close());
  const type = buffer[5] === 2 ? buffer.readUInt16BE(16) : buffer.readUInt16LE(16);
  return buffer.toString('latin1', 0, 4) === '\x7fELF' && (type === 2 || type === 3);
}

function compareVersions(a: string, b: string): number {
  const [left, right] = [a.split('.'), b.split('.')];
  const gaps = [...left, ...right].map((_, part) => Number(left[part] ?? 0) - Number(right[part] ?? 0));
  return gaps.find(Boolean) ?? 0;
}

/** What the loader insists on, the newest first. A weak need is one that it can do without. */
function neededVersions(listing: string, prefixes: readonly string[]) {
  const names = [...listing.matchAll(/ Name: (\S+)\s+Flags: (?!WEAK)/g)].map(([, name = '']) => name);
  return [...new Set(names)]
    .flatMap((name) => {
      const prefix = prefixes.find((candidate) => name.startsWith(`${candidate}_`));
      const version = unnumbered[name] ?? name.slice(`${prefix}_`.length);
      // No limit covers GLIBC_PRIVATE, which ties a program to the very glibc that it was built with.
      const number = /^[\d.]+$/.test(version) ? version : prefix === 'GLIBC' ? 'Infinity' : undefined;
      return prefix && number ? [{ name, prefix, number }] : [];
    })
    .sort((a, b) => compareVersions(b.number, a.number));
}

async function check(context: Context, { name, path }: Product): Promise<Result> {
  const limits: Record<string, string> = { ...context.options.symbolVersions, GLIBC: context.options.glibc };
  const argv = ['readelf', '--wide', '--version-info', '--dyn-syms', path];
  const { exit, stdout, stderr } = await ask(context, argv, { env: { LC_ALL: 'C' } });
  const { durationMs } = exit;
  // On a truncated file readelf complains and still exits with 0.
  if (exit.code !== 0 || /Error:/.test(stderr)) {
    return leaf(name, 'failed', { durationMs, reason: 'is not a readable ELF file', info: stderr });
  }
  const needed = neededVersions(stdout, Object.keys(limits));
  const tooNew = needed.filter(({ prefix, number }) => compareVersions(number, limits[prefix] ?? '') > 0);
  const [worst] = tooNew;
  if (!worst) {
    const highest = needed.find(({ prefix }) => prefix === 'GLIBC');
    return leaf(name, 'passed', { durationMs, reason: `needs ${highest?.name ?? 'no shared glibc'}` });
  }
  const symbols = [...stdout.matchAll(/ (\S+?)@(\S+) \(\d+\)$/gm)];
  const usersOf = (version: string) => symbols.filter((match) => match[2] === version).map(([, s = '']) => s);
  const users = usersOf(worst.name);
  return leaf(name, 'failed', {
    durationMs,
    reason: `needs ${worst.name}${users.length > 0 ? ` for ${listSome(users)}` : ''}, and the limit is ${limits[worst.prefix]}`,
    info: tooNew.map((need) => `${need.name}: ${listSome(usersOf(need.name), 50)}`).join('\n'),
  });
}

export async function run(context: Context): Promise<Outcome> {
  await requireProgram(context, 'readelf', 'binutils');
  const { binaries } = context.options;
  const children: Result[] = [];
  for (const product of await findProducts(context, binaries)) {
    if (await isLoadable(product)) children.push(await check(context, product));
  }
  if (children.length === 0) {
    const where = binaries ? `among ${listSome(binaries)}` : 'in the builds that it needs';
    throw new JobError(`there is no ELF program or library ${where}. Check "needs" and "binaries"`);
  }
  if (context.command) children.push(await step(context, 'command', context.command));
  return outcomeOf(children);
}
