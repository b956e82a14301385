import { createReadStream, mkdirSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { findSanitizerReports, type SanitizerReport, SanitizerScanner } from '../../reports/sanitizer.ts';

// A report on standard error is lost to `2>/dev/null`, so the sanitizers are told to write files.

const variables = ['ASAN', 'LSAN', 'MSAN', 'TSAN', 'UBSAN'].map((tool) => `${tool}_OPTIONS`);

// Beside another sanitizer, gcc's UBSan prints its report to standard error whatever `log_path` says. Only its
// summary goes to the file, and it prints none unless asked.
const withSummary = 'print_summary=1:report_error_type=1';

const [mostRemarks, longestRemark] = [5, 4000];

/** Where a job's reports go. Any report that lands in here fails the job. */
export function reportsFolder(job: { tmp: string }): string {
  const folder = join(job.tmp, '.sanitizers');
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** The variables that send reports to `<prefix>.<pid>`. As a `fallback`, a `log_path` that `env` has already wins. */
export function reportTo(
  prefix: string,
  env: Record<string, string>,
  { fallback = false } = {},
): Record<string, string> {
  const option = prefix.includes('"') ? `log_path='${prefix}'` : `log_path="${prefix}"`;
  const joined = (own?: string) => (fallback ? [option, own] : [own, option]).filter(Boolean).join(':');
  const options = Object.fromEntries(variables.map((name) => [name, joined(env[name])]));
  return { ...options, UBSAN_OPTIONS: `${options.UBSAN_OPTIONS}:${withSummary}` };
}

/** A library's version is no process id, and `libasan.so.8` holds the words of every report. */
const endsInPid = (name: string) => /\.\d+$/.test(name) && !/\.so(\.\d{1,2})+$/.test(name);

function filesIn(folder: string, prefix: string): string[] {
  try {
    const names = readdirSync(folder).filter((name) => name.startsWith(prefix) && endsInPid(name));
    return names.map((name) => join(folder, name));
  } catch {
    return []; // The folder was never made, so nothing was written to it.
  }
}

/** The files that a `log_path` gave rise to. One that ends in `/` stands for any in that folder. */
export function filesAt(prefix: string): string[] {
  return prefix.endsWith('/') ? filesIn(prefix, '') : filesIn(dirname(prefix), `${basename(prefix)}.`);
}

/** The `log_path`s that a job's own variables name. */
export function namedPrefixes(env: Record<string, string>, root: string): string[] {
  const named = variables.flatMap((name) => [
    ...(env[name] ?? '').matchAll(/log_path=("[^"]*"|'[^']*'|[^\s:,]+)/g),
  ]);
  return [...new Set(named.map(([, path = '']) => resolve(root, path.replace(/^["']|["']$/g, ''))))];
}

/** The reports in these files, the oldest first. */
export async function readReports(files: readonly string[], root: string): Promise<SanitizerReport[]> {
  const scanner = new SanitizerScanner(root);
  const found = files.flatMap((file) => {
    const facts = statSync(file, { throwIfNoEntry: false });
    return facts?.isFile() ? [{ file, at: facts.mtimeMs }] : [];
  });
  for (const { file } of found.sort((a, b) => a.at - b.at)) {
    for await (const chunk of createReadStream(file)) scanner.push(chunk);
    scanner.finish();
  }
  return scanner.finish();
}

/** The start of the first few files that hold no report. It would have been on standard error, so it belongs in the log. */
export async function readRemarks(files: readonly string[]): Promise<string[]> {
  const remarks = new Set<string>();
  for (const file of files) {
    const start = await text(createReadStream(file, { end: longestRemark })).catch(() => '');
    if (start && findSanitizerReports(start).length === 0)
      remarks.add(start.replace(/^==\d+==/gm, '').trimEnd());
    if (remarks.size === mostRemarks) break;
  }
  return [...remarks];
}
