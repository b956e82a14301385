import { createReadStream } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { SaxesParser } from 'saxes';
import { messageOf } from '../infra/errors.ts';
import { xmlEncoding } from '../infra/text/decode.ts';
import { clip, count } from '../infra/text/wording.ts';
import { NodeTotals } from './node-totals.ts';
import { leaf, type Result } from './result.ts';
import type { Tries } from './tries.ts';

/** A report that cannot be trusted to be whole. `tests` are the cases read before the fault. */
export class BadReport extends Error {
  constructor(
    message: string,
    readonly tests: Result[] = [],
  ) {
    super(message);
  }
}

export type Attributes = Record<string, string | undefined>;

interface Case {
  attributes: Attributes;
  failure?: string;
  skip?: string;
  retried?: string;
  /** The runner that says this failure was expected. */
  expectedBy?: 'node' | 'catch2';
  /** How many elements in it tell of a failure. */
  failures: number;
  holdsCases?: boolean;
  evidence: string;
  output: string;
}

/** A `testsuite` or `testsuites` element that is still open. */
interface Suite {
  attributes: Attributes;
  /** How many failures it has listed so far. */
  listed: number;
  /** How many tests came before it. */
  from: number;
}

const mostText = 16_000;
/** What XML forbids and test output is full of. These do not put the report's structure in doubt. */
const harmless =
  /disallowed character\.|malformed character entity|undefined entity|"\]\]>" is disallowed|XML declaration|duplicate attribute/;

const plain = (text: string) =>
  stripVTControlCharacters(text.replace(/(?:&#(?:27|x0*1b);|#x1B)(?=\[)/gi, '\x1b'))
    .replace(/[^\P{Cc}\n\t]/gu, '')
    .trim();
const firstLine = (text = '') => clip(plain(text).split('\n', 1)[0] ?? '', 500) || undefined;

/** `Suite.case`. Some tools repeat the class in the name. */
export function qualifiedName({ classname, name = '' }: Attributes): string {
  return !classname || name === classname || name.startsWith(`${classname}.`) ? name : `${classname}.${name}`;
}

const isSuite = (element?: string) => element === 'testsuite' || element === 'testsuites';
const newCase = (attributes: Attributes): Case => ({ attributes, failures: 0, evidence: '', output: '' });
const hasFailed = ({ failure, attributes }: Case) =>
  failure !== undefined || /^(fail|error)/i.test(attributes.status ?? '');

function expectedBy({ type, message }: Attributes): Case['expectedBy'] {
  if (type === 'todo') return 'node';
  return message === 'TEST_CASE tagged with !mayfail' ? 'catch2' : undefined;
}

/** The most that a header may count for this case. Node counts an expected failure, and Catch2 does not. */
function listedIn(found: Case): number {
  return found.expectedBy === 'catch2' ? 0 : Math.max(found.failures, hasFailed(found) ? 1 : 0);
}

/** Tools disagree on which is a failure and which an error, so only the sum is compared. */
function countedIn({ failures = '', errors = '' }: Attributes): number {
  const numberOf = (text: string) => (/^\s*\d+\s*$/.test(text) ? Number(text) : 0);
  return numberOf(failures) + numberOf(errors);
}

function resultOf(found: Case, name: string): Result {
  const { attributes, failure, skip, retried, evidence, output } = found;
  const { status = '', result = '', time = '' } = attributes;
  const seconds = Number(time.includes('.') ? time.replaceAll(',', '') : time.replace(',', '.'));
  const durationMs = seconds > 0 && seconds < 1e12 ? seconds * 1000 : 0;
  if (hasFailed(found)) {
    const info = [plain(evidence) || plain(failure ?? ''), plain(output)].filter(Boolean).join('\n\n');
    // Catch2 opens with a line that says nothing.
    const reason = firstLine(failure) ?? firstLine(evidence.replace(/^\s*FAILED:\n/, ''));
    const details = { durationMs, reason, info: info || undefined };
    if (!found.expectedBy) return leaf(name, 'failed', details);
    return leaf(name, 'skipped', { ...details, reason: `expected to fail${reason ? `: ${reason}` : ''}` });
  }
  if (
    skip !== undefined ||
    /^(disabled|notrun|skipped)$/i.test(status) ||
    /^(suppressed|skipped)$/i.test(result)
  ) {
    const reason = firstLine(skip) ?? firstLine(evidence) ?? (skip === undefined ? 'disabled' : undefined);
    return leaf(name, 'skipped', { durationMs, reason });
  }
  const flaky = retried !== undefined && {
    flaky: true,
    reason: `flaky: passed on a retry. ${firstLine(retried) ?? ''}`.trim(),
  };
  return leaf(name, 'passed', { durationMs, ...flaky });
}

export interface JunitOptions {
  nameOf?(attributes: Attributes): string;
  /** Gets each test too, under an id that its other tries share. */
  tries?: Tries;
}

/**
 * Reads a JUnit report as a stream: a leaf for each `testcase`, and one for a suite that failed outside its cases or
 * counts more failures than it lists. An `error` in a case counts as `failed`.
 */
export async function parseJunit(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  { nameOf = qualifiedName, tries }: JunitOptions = {},
): Promise<Result[]> {
  const parser = new SaxesParser();
  const tests: Result[] = [];
  let root: string | undefined;
  let current: Case | undefined;
  /** The element whose end is that of `current`. */
  let closer = 'testcase';
  /** The cases around `current`. */
  const outer: Case[] = [];
  const suites: Suite[] = [];
  const totals = new NodeTotals();
  let cases = 0;
  let mismatch: string | undefined;
  let into: 'evidence' | 'output' | undefined;
  const suiteName = () => plain(suites.at(-1)?.attributes.name ?? '') || 'the suite';

  function add(test: Result, listed: number, file?: string): void {
    tests.push(test);
    tries?.add(
      JSON.stringify([suites.map(({ attributes }) => attributes.name), file, test.name, test.fatal]),
      test,
    );
    for (const suite of suites) suite.listed += listed;
  }

  function closeSuite(): void {
    const { attributes = {}, listed = 0, from = 0 } = suites.at(-1) ?? {};
    const unlisted = suites.length === 1 ? totals.unlisted(tests) : 0;
    const counted = Math.max(countedIn(attributes), listed + unlisted);
    if (suites.length > 1) totals.noteSuite(tests.slice(from));
    if (counted > listed) {
      mismatch = `counts ${count(counted, 'failure')} and lists ${listed || 'none'}`;
      add(leaf(suiteName(), 'failed', { reason: `its report ${mismatch}`, fatal: true }), counted - listed);
    }
    suites.pop();
  }

  parser.on('error', (error) => {
    if (!harmless.test(error.message)) throw error;
  });
  parser.on('opentag', ({ name, attributes }) => {
    root ??= name;
    if (isSuite(name)) suites.push({ attributes, listed: 0, from: tests.length });
    if (name === 'testcase' && current) outer.push({ ...current, holdsCases: true });
    if (name === 'testcase') [current, closer] = [newCase(attributes), name];
    else if (!current && (name === 'failure' || name === 'error'))
      [current, closer] = [newCase({ name: suiteName() }), name];
    if (!current) return;
    const message = attributes.message ?? '';
    if (name === 'failure' || name === 'error') current.failure ||= message;
    else if (name === 'skipped') current.skip = message;
    else if (name === 'flakyFailure' || name === 'flakyError') current.retried = message;
    if (name === 'skipped') current.expectedBy ??= expectedBy(attributes);
    if (/^(flaky|rerun)?(failure|error)$/i.test(name)) current.failures++;
    into = /^(failure|error|skipped)$/.test(name) ? 'evidence' : /^system-/.test(name) ? 'output' : undefined;
    if (into && current[into]) current[into] += '\n';
  });
  const onText = (text: string) => {
    if (current && into === 'evidence') current.evidence = (current.evidence + text).slice(0, mostText);
    if (current && into === 'output') current.output = (current.output + text).slice(-mostText / 4);
  };
  parser.on('comment', (text) => suites.length === 1 && totals.read(text));
  parser.on('text', onText);
  parser.on('cdata', onText);
  parser.on('closetag', ({ name }) => {
    into = undefined;
    if (isSuite(name)) closeSuite();
    if (name !== closer || !current) return;
    cases++;
    const test = resultOf(current, plain(nameOf(current.attributes)) || `test ${cases}`);
    if (!current.holdsCases || test.status === 'failed')
      add(
        closer === 'testcase' ? test : { ...test, fatal: true },
        listedIn(current),
        current.attributes.file,
      );
    current = outer.pop();
  });

  let decoder: InstanceType<typeof TextDecoder> | undefined;
  try {
    for await (const chunk of chunks) {
      decoder ??= new TextDecoder(xmlEncoding(chunk));
      parser.write(decoder.decode(chunk, { stream: true }));
    }
    parser.close();
  } catch (error) {
    const why = decoder ? `is cut short or is not XML (${messageOf(error).replace(/\.$/, '')})` : undefined;
    throw new BadReport(
      why ?? ('code' in Object(error) ? `cannot be read: ${messageOf(error)}` : 'is empty'),
      tests,
    );
  }
  if (cases === 0 && !isSuite(root)) throw new BadReport(`is not JUnit: its root element is <${root}>`);
  if (cases === 0 && mismatch) throw new BadReport(`${mismatch}: it has no test case`);
  return tests;
}

/** The message of a `BadReport` names the file as `shownAs`. */
export async function readJunit(path: string, shownAs = path, options?: JunitOptions) {
  return parseJunit(createReadStream(path), options).catch((error: BadReport) => {
    throw new BadReport(`the JUnit report ${shownAs} ${error.message}`, error.tests);
  });
}
