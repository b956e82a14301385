import { existsSync } from 'node:fs';
import { lstat, readFile, readlink } from 'node:fs/promises';
import { join } from 'node:path';
import { ifMissing } from '../../infra/errors.ts';
import { askMarkerSizes, readMarkerSizes } from '../../infra/git/marker-sizes.ts';
import { decodeText } from '../../infra/text/decode.ts';
import { pathFilter } from '../../infra/text/globs.ts';
import { count, listSome } from '../../infra/text/wording.ts';
import type { Result } from '../../reports/result.ts';
import { type JobContext, JobError, type Outcome } from '../context.ts';
import { ask, type Finding, findingsLeaf, outcomeOf, repositoryFiles, step } from '../processes/steps.ts';
import type { StyleOptions } from './kind.ts';
import { caseClashes, textRules } from './rules.ts';

const largestText = 16 << 20;

/** As git judges it, but for UTF-16, which is text with zero bytes. */
function isText(bytes: Buffer): boolean {
  return !bytes.subarray(0, 8000).includes(0) || /^(fffe|feff)/.test(bytes.toString('hex', 0, 2));
}

async function markerSizesOf(context: JobContext, paths: readonly string[]): Promise<Map<string, number>> {
  const stdin = paths.map((path) => `${path}\0`).join('');
  const { exit, stdout, stderr } = await ask(context, ['git', ...askMarkerSizes], { stdin });
  context.signal.throwIfAborted();
  if (exit.code !== 0) throw new JobError(`git could not read the files' attributes: ${stderr}`);
  return readMarkerSizes(stdout);
}

async function applyRules(context: JobContext<StyleOptions>): Promise<Result[]> {
  const { files, rules, forbid } = context.options;
  const checks = textRules(context.options).map((rule) => ({ ...rule, found: [] as Finding[][] }));
  const present: string[] = [];
  const brokenLinks: Finding[] = [];
  const paths = (await repositoryFiles(context)).filter(pathFilter(files));
  const markerSizes = rules.includes('conflict-markers') ? await markerSizesOf(context, paths) : undefined;
  for (const path of paths) {
    context.signal.throwIfAborted();
    const place = join(context.root, path);
    const entry = await lstat(place).catch(ifMissing);
    if (entry) present.push(path);
    if (entry?.isSymbolicLink() && !existsSync(place)) {
      brokenLinks.push({ path, text: `links to ${await readlink(place)}, which is not there` });
    }
    const bytes = entry?.isFile() && entry.size <= largestText && (await readFile(place));
    if (!bytes || !isText(bytes)) continue;
    const file = { path, bytes, lines: decodeText(bytes).split('\n'), markerSize: markerSizes?.get(path) };
    for (const check of checks) check.found.push(check.find(file));
  }
  if (present.length === 0) throw new JobError(`"files" (${listSome(files)}) matches no file`);
  for (const rule of forbid) {
    if (rule.files && !present.some(pathFilter(rule.files)))
      throw new JobError(
        `the "files" of forbid ${rule.pattern} (${listSome(rule.files)}) match no file that the job reads`,
      );
  }
  context.log(`Read ${count(present.length, 'file')}\n`);
  return [
    ...checks.map(({ name, found }) => findingsLeaf(name, found.flat())),
    ...(rules.includes('case-clash') ? [findingsLeaf('case-clash', caseClashes(present))] : []),
    ...(rules.includes('broken-symlink') ? [findingsLeaf('broken-symlink', brokenLinks)] : []),
  ];
}

export async function run(context: JobContext<StyleOptions>): Promise<Outcome> {
  const { rules, forbid, linters } = context.options;
  const children = rules.length + forbid.length > 0 ? await applyRules(context) : [];
  for (const [name, script] of Object.entries(linters)) children.push(await step(context, name, script));
  if (context.command) children.push(await step(context, 'command', context.command));
  return outcomeOf(children);
}
