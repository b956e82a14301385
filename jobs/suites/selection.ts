import picomatch from 'picomatch';
import { count, listSome } from '../../infra/text/wording.ts';
import { JobError, type Request } from '../context.ts';

function expressionOf(pattern: string): RegExp | undefined {
  try {
    return new RegExp(pattern);
  } catch {
    return undefined; // Such as the glob `*join*`.
  }
}

/** What `--test` selects: a pattern is a part of the name, a glob for all of it, or a regular expression. */
export function testFilter(patterns?: readonly string[]): (name: string) => boolean {
  if (!patterns) return () => true;
  const matchers = patterns.map((pattern) => {
    // As a regular expression `00001*` would match `0000` too, which nobody who types it means.
    const glob = /^[^.^$|(+\\]*\*[^.^$|(+\\]*$/.test(pattern);
    const expression = glob ? picomatch.makeRe(pattern) : expressionOf(pattern);
    return (name: string) => name.includes(pattern) || expression?.test(name);
  });
  return (name) => matchers.some((matches) => matches(name));
}

/** The tests that `--test` and then `--slice` leave. Leaving none is an error. */
export function requested<Test extends { name: string }>(
  all: Test[],
  { tests, slice }: Request,
  noun = 'test',
): Test[] {
  const wanted = testFilter(tests);
  const matching = all.filter(({ name }) => wanted(name));
  if (tests && matching.length === 0) {
    throw new JobError(`--test ${listSome(tests)} matches none of its ${count(all.length, noun)}`);
  }
  if (slice && slice[0] > matching.length) {
    throw new JobError(`--slice starts at ${slice[0]}, and it has ${count(matching.length, noun)}`);
  }
  return slice ? matching.slice(slice[0] - 1, slice[1]) : matching;
}
