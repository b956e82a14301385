import picomatch from 'picomatch';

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
