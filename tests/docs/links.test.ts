import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { readPage } from '../../jobs/docs/page.ts';
import { projectRoot } from '../support/processes.ts';

const pagesIn = (folder: string) =>
  readdirSync(join(projectRoot, folder))
    .filter((file) => file.endsWith('.md'))
    .map((file) => posix.join(folder, file));

const pages = new Map(
  [...pagesIn('.'), ...pagesIn('docs')].map((path) => [
    path,
    readPage(readFileSync(join(projectRoot, path), 'utf8')),
  ]),
);

const links = [...pages].flatMap(([from, page]) =>
  page.links
    .filter(({ target }) => !/^https?:/.test(target))
    .map(({ target, line }) => {
      const [file, anchor] = target.split('#');
      return { from, line, target, anchor, path: file ? posix.join(posix.dirname(from), file) : from };
    }),
);

test('every link leads to a file, and every anchor to a heading', () => {
  expect(links.some(({ anchor }) => anchor)).toBe(true);
  const broken = links.filter(({ path, anchor }) =>
    anchor ? !pages.get(path)?.anchors.has(anchor) : !existsSync(join(projectRoot, path)),
  );
  expect(broken.map(({ from, line, target }) => `${from}:${line}: ${target}`)).toEqual([]);
});

test('the README lists every page', () => {
  const listed = links.filter(({ from }) => from === 'README.md').map(({ path }) => path);
  expect(pagesIn('docs').filter((path) => !listed.includes(path))).toEqual([]);
});
