import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../infra/errors.ts';
import { decodeText } from '../../infra/text/decode.ts';
import type { ListedTest } from '../kind.ts';
import type { Unit } from './units.ts';

const stringOrComment = /#.*|("""|''')(?:\\[\s\S]|[^\\])*?\1|(["'])(?:\\[\s\S]|[^\\\n])*?\2/g;
const definition = /^([ \t]*)(?:async +)?(def|class) +(\w+)/gm;

/** The test functions of a Python file, as pytest names them, but without their parameters. */
export function testsInSource(source: string): string[] {
  const names = new Set<string>();
  let around: { depth: number; name: string; holdsTests: boolean }[] = [];
  for (const [, indent = '', word, name = ''] of source.replace(stringOrComment, '').matchAll(definition)) {
    around = around.filter(({ depth }) => depth < indent.length);
    if (word === 'def' && name.startsWith('test') && around.every(({ holdsTests }) => holdsTests))
      names.add([...around.map((outer) => outer.name), name].join('::'));
    around.push({ depth: indent.length, name, holdsTests: word === 'class' && name.startsWith('Test') });
  }
  return [...names];
}

/** Imports nothing, so it needs no Python package. A file in which it sees no test stands for itself. */
export function listFromSource(root: string, units: readonly Unit[]): ListedTest[] {
  return units.flatMap(({ name: unit, path, files }) =>
    files.flatMap((file): ListedTest[] => {
      const name = unit + file.slice(path.length);
      try {
        const tests = testsInSource(decodeText(readFileSync(join(root, file))));
        return tests.length > 0
          ? tests.map((test) => ({ name: `${name}::${test}`, unit }))
          : [{ name, unit }];
      } catch (error) {
        return [{ name, unit, problem: messageOf(error) }];
      }
    }),
  );
}
