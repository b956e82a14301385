import { createContext, runInContext } from 'node:vm';
import fc from 'fast-check';
import { expect } from 'vitest';

/** `FORKWRIGHT_TEST_FUZZ=50` searches fifty times as long. */
export const runs = (usual: number) => ({
  seed: 9,
  numRuns: usual * Number(process.env.FORKWRIGHT_TEST_FUZZ ?? 1),
});

export interface Parser {
  /** Sound input, which is damaged. */
  sample: string;
  /** It may assert what holds for every answer. */
  read(text: string): unknown;
  /** Its own error. Any other is a crash. */
  refusal?: new (
    ...args: any[]
  ) => Error;
  /** The longest input that can reach it, when that is less than a pull request's body. */
  longest?: number;
  /** Long inputs that a careless pattern takes seconds over. */
  traps?: string[];
}

const oddities = [
  ...' \t\n\r\0\x1b\ufeff\u2028\ud800ž😀<>&"\'`~\\/*_-#:;,.=@$()[]{}0a',
  '\x1b[',
  '__proto__',
  'constructor',
  '-1',
  '1e999',
  '9'.repeat(400),
];

const piecesOf = (sample: string) => sample.match(/\w+|[\s\S]/g);

function edits(sample: string) {
  const pieces = piecesOf(sample);
  const at = fc.nat(pieces.length);
  const stretch = fc
    .tuple(at, fc.integer({ min: 1, max: 8 }))
    .map(([from, length]) => pieces.slice(from, from + length).join(''));
  const text = fc.oneof(stretch, fc.constantFrom(...oddities));
  return fc.noBias(fc.record({ at, cut: fc.constantFrom(0, 0, 1, 1, 3, pieces.length), text }));
}

function edited(sample: string, changes: { at: number; cut: number; text: string }[]): string {
  const pieces = piecesOf(sample);
  for (const { at, cut, text } of changes) pieces.splice(at, cut, text);
  return pieces.join('');
}

/** By the processor's clock, which load does not move. One pass takes milliseconds, and a pass from each position takes seconds. */
const mostMicroseconds = 1_000_000;

const context = createContext();

export async function answersOrRefuses(
  { read, refusal }: Omit<Parser, 'sample'>,
  text: string,
): Promise<void> {
  const before = process.cpuUsage();
  try {
    // Only the engine itself can interrupt a regular expression.
    await runInContext('read(text)', Object.assign(context, { read, text }), { timeout: 60_000 });
  } catch (error) {
    if (!refusal || !(error instanceof refusal)) throw error;
    expect(error.message).toMatch(/\w \w/);
    expect(error.message).not.toMatch(/Cannot read prop|is not a function|is not iterable|call stack/);
  }
  expect(process.cpuUsage(before).user, 'microseconds').toBeLessThan(mostMicroseconds);
}

/** Gives a parser its sample with small damages, and then with one stretch repeated to great length. */
export async function fuzz(parser: Parser): Promise<void> {
  const { sample, longest = 65_000, traps = [] } = parser;
  await parser.read(sample);
  for (const trap of traps) await answersOrRefuses(parser, trap);
  const damaged = fc.asyncProperty(fc.array(edits(sample), { minLength: 1, maxLength: 5 }), (changes) =>
    answersOrRefuses(parser, edited(sample, changes)),
  );
  await fc.assert(damaged, runs(80));
  const swollen = fc.asyncProperty(edits(sample), fc.constantFrom(...oddities), ({ text, ...place }, end) => {
    const long = text.repeat(longest / (text.length || 1)) + end;
    return answersOrRefuses(parser, edited(sample, [{ ...place, text: long }]));
  });
  await fc.assert(swollen, { ...runs(8), endOnFailure: true });
}

/** The text's bytes, in three chunks that are cut with no regard for lines or characters. */
export function chunksOf(text: string): Buffer[] {
  const bytes = Buffer.from(text);
  const third = Math.ceil(bytes.length / 3);
  return [0, 1, 2].map((part) => bytes.subarray(part * third, (part + 1) * third));
}

/** The value, with some of its parts replaced by other JSON or taken out. */
export function misshapen(value: unknown) {
  const pathsIn = (node: unknown): string[][] =>
    node && typeof node === 'object'
      ? Object.entries(node).flatMap(([key, inner]) => [
          [key],
          ...pathsIn(inner).map((path) => [key, ...path]),
        ])
      : [];
  const other = fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.constantFrom(undefined, '', 1e21, ...oddities));
  const change = fc.tuple(fc.constantFrom(...pathsIn(value)), other);
  return fc.array(change, { minLength: 1, maxLength: 2 }).map((changes) => {
    const copy = structuredClone(value);
    for (const [path, replacement] of changes) {
      const parent = path.slice(0, -1).reduce((node, key) => node?.[key], copy);
      if (parent && typeof parent === 'object')
        Reflect.set(parent, path.at(-1), structuredClone(replacement));
    }
    return JSON.stringify(copy);
  });
}
