import { SaxesParser } from 'saxes';
import { z } from 'zod';
import { messageOf } from '../../infra/errors.ts';
import { parseJsonFile } from '../../infra/text/json.ts';
import { count, suggest } from '../../infra/text/wording.ts';
import { readQueryFile } from './query-file.ts';
import { expansionOf, type Substitutions } from './substitutions.ts';
import { badFile, limits, type PerformanceTest } from './test.ts';

interface Element {
  name: string;
  line: number;
  attributes: Record<string, string>;
  text: string;
  children: Element[];
}

/** The parser knows XML's own five entities and no others, so a document can make it fetch or multiply nothing. */
function parse(text: string, file: string): Element {
  const parser = new SaxesParser();
  const document: Element = { name: '', line: 1, attributes: {}, text: '', children: [] };
  const open = [document];
  const innermost = () => open.at(-1) ?? document;
  const addText = (more: string) => {
    innermost().text += more;
  };
  parser.on('opentag', ({ name, attributes }) => {
    const element = { name, attributes, line: parser.line, text: '', children: [] };
    innermost().children.push(element);
    open.push(element);
  });
  let closed = document;
  parser.on('closetag', () => {
    closed = open.pop() ?? document;
  });
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('error', ({ message }) => {
    const cause = message.replace(/^\d+:\d+: |\.$/g, '');
    const hint = cause.includes('unexpected close tag')
      ? `The <${closed.name}> of line ${closed.line} is still open`
      : 'In a query write &lt; for < and &amp; for &, or use <![CDATA[ ]]>. Other entities are not read';
    throw badFile(file, parser.line, `this is not valid XML (${cause}). ${hint}`);
  });
  parser.write(text).close();
  return document.children[0] ?? document;
}

const below = (element: Element, ...path: string[]): Element[] =>
  path.reduce(
    (found, name) => found.flatMap(({ children }) => children.filter((child) => child.name === name)),
    [element],
  );

const statementParts = ['create_query', 'fill_query', 'query', 'drop_query'];
const parts = [...statementParts, 'settings', 'substitutions', 'preconditions'];
/** Notes for people, and what only older harnesses read. */
const ignored = [
  'name',
  'type',
  'tag',
  'tags',
  'metainfo',
  'main_metric',
  'metrics',
  'stop_conditions',
  'times_to_run',
];

function substitutionsOf(root: Element, file: string): Substitutions {
  const entries = below(root, 'substitutions', 'substitution').map((element) => {
    const name = below(element, 'name')[0]?.text.trim();
    if (!name) throw badFile(file, element.line, 'this substitution has no <name>. Add one');
    const values = below(element, 'values', 'value').map((value) => value.text);
    if (values.length === 0) {
      const fix = 'List them as <values><value>…</value></values>';
      throw badFile(file, element.line, `the substitution "${name}" has no values. ${fix}`);
    }
    return [name, values] as const;
  });
  return new Map(entries);
}

function thresholdOf({ attributes, line }: Element, file: string): number | undefined {
  const written = attributes.max_ignored_relative_change;
  if (written === undefined) return undefined;
  if (Number(written) > 0 && Number.isFinite(Number(written))) return Number(written);
  const fix = 'Write a fraction above 0, such as "0.2" for 20%';
  throw badFile(file, line, `max_ignored_relative_change is ${JSON.stringify(written)}. ${fix}`);
}

/** Gives the text of a file that a test names, by its path from the test's folder. */
export type ReadBeside = (path: string) => string;

/** Reads what an element's `file` names, if it has one. A failure is told with the element's place. */
function fromFile<T>(
  { attributes, line, name }: Element,
  file: string,
  read: (path: string) => T,
): T | undefined {
  try {
    return attributes.file === undefined ? undefined : read(attributes.file);
  } catch (error) {
    throw badFile(
      file,
      line,
      `the file of this <${name}> cannot be read: ${messageOf(error).replace(/\.$/, '')}`,
    );
  }
}

/** Expands the templates of one file, and refuses the one that takes the file over its limits. */
function expander(root: Element, file: string) {
  const substitutions = substitutionsOf(root, file);
  const total = { statements: 0, characters: 0 };
  return ({ name, line }: Element, template: string): string[] => {
    const expansion = expansionOf(template, substitutions);
    for (const [measure, noun] of [
      ['statements', 'statement'],
      ['characters', 'character'],
    ] as const) {
      total[measure] += expansion[measure];
      if (total[measure] <= limits[measure]) continue;
      const excess = `${count(Math.round(total[measure]), noun)}, and the limit is ${count(limits[measure], noun)}`;
      throw badFile(file, line, `with this <${name}> the file expands to ${excess}. Use fewer values`);
    }
    return expansion.expand();
  };
}

function textOf({ name, line, text, children }: Element, file: string): string {
  if (children[0]) throw badFile(file, line, `<${name}> has <${children[0].name}> in it. Write &lt; for <`);
  if (!text.trim()) throw badFile(file, line, `this <${name}> is empty. Fill it or remove it`);
  return text.trim();
}

function statementsOf(root: Element, file: string, read: ReadBeside) {
  const expand = expander(root, file);
  const found: Pick<PerformanceTest, 'setup' | 'queries' | 'teardown'> = {
    setup: [],
    queries: [],
    teardown: [],
  };
  // What query files add comes after what the test says itself, such as its USE.
  const added = { setup: [] as string[], teardown: [] as string[] };

  function addQuery(element: Element): void {
    const { type } = element.attributes;
    if (type === 'shell') {
      // Braces are the shell's own there, so nothing is substituted.
      const script = fromFile(element, file, read) ?? textOf(element, file);
      found.queries.push({ statements: [script], shell: true });
      return;
    }
    const filed = fromFile(element, file, (path) => readQueryFile(read(path)));
    for (const part of ['setup', 'teardown'] as const)
      added[part].push(...(filed?.[part] ?? []).flatMap((template) => expand(element, template)));
    const timed = filed?.timed ?? [textOf(element, file)];
    // Expanded as one text, so that the statements of a query get the same values.
    const texts = timed.length > 0 ? expand(element, timed.join('\0')) : [];
    found.queries.push(...texts.map((text) => ({ statements: text.split('\0') })));
  }

  for (const element of root.children) {
    const { name, line } = element;
    if (name === 'query') addQuery(element);
    else if (statementParts.includes(name))
      found[name === 'drop_query' ? 'teardown' : 'setup'].push(...expand(element, textOf(element, file)));
    else if (!parts.includes(name) && !ignored.includes(name))
      throw badFile(file, line, `<${name}> is no part of a test. ${suggest(name, parts).replace(/\.$/, '')}`);
  }
  return {
    ...found,
    setup: [...found.setup, ...added.setup],
    teardown: [...found.teardown, ...added.teardown],
  };
}

const settingsFile = z.object({
  settings: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()]).transform(String), {
    error: 'must be an object of settings',
  }),
});

/** Those that the test lists itself win over those of a file. */
function settingsOf(root: Element, file: string, read: ReadBeside): Record<string, string> {
  const entries = below(root, 'settings').flatMap((element) => {
    const filed = fromFile(element, file, (path) => parseJsonFile(read(path), path, settingsFile).settings);
    return [...Object.entries(filed ?? {}), ...element.children.map(({ name, text }) => [name, text.trim()])];
  });
  return Object.fromEntries(entries);
}

/** Reads a test in the format of ClickHouse's `tests/performance`. */
export function readXmlTest(text: string, file: string, read: ReadBeside): PerformanceTest {
  const root = parse(text, file);
  if (root.name !== 'test' && root.name !== 'clickhouse')
    throw badFile(file, root.line, `the outermost element is <${root.name}>. It must be <test>`);
  const statements = statementsOf(root, file, read);
  if (statements.queries.length === 0) throw badFile(file, root.line, 'this test has no <query>. Add one');
  const tags = [...below(root, 'tag'), ...below(root, 'tags', 'tag')];
  return {
    threshold: thresholdOf(root, file),
    long: tags.some((tag) => tag.text.trim() === 'long') || undefined,
    settings: settingsOf(root, file, read),
    requiredTables: below(root, 'preconditions', 'table_exists').map(({ text }) => text.trim()),
    ...statements,
  };
}
