// What the benchmarks share: a folder, a clock, and a way to say how a figure compares with its target.
import { mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** Removed when the benchmark ends. */
export function scratchFolder(): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'forkwright-bench-')));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** In seconds. */
export async function timed(work: () => unknown): Promise<number> {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

export function percentile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];
}

export const median = (values: number[]) => percentile(values, 0.5);

/** Prints a figure beside its target. A miss makes the benchmark exit with 1. */
function report(what: string, figure: number, unit: string, target: string, met: boolean): void {
  console.log(
    `${what}: ${Number(figure.toPrecision(3))}${unit} (${target}${unit}: ${met ? 'met' : 'MISSED'})`,
  );
  if (!met) process.exitCode = 1;
}

export function atMost(what: string, figure: number, target: number, unit = ''): void {
  report(what, figure, unit, `at most ${target}`, figure <= target);
}

export function atLeast(what: string, figure: number, target: number, unit = ''): void {
  report(what, figure, unit, `at least ${target}`, figure >= target);
}

export async function until<Value>(
  what: string,
  look: () => Value,
  { limitMs = 120_000, everyMs = 20 } = {},
) {
  for (const deadline = Date.now() + limitMs; Date.now() < deadline; await sleep(everyMs)) {
    const value = await look();
    if (value) return value as NonNullable<Awaited<Value>>;
  }
  throw new Error(`Gave up waiting for ${what}`);
}

/** The most that a living process has had in memory. Linux only. */
export function peakMegabytes(pid: number): number {
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
}
