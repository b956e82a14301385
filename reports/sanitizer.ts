import { StringDecoder } from 'node:string_decoder';
import { stripVTControlCharacters } from 'node:util';
import { clip } from '../infra/text/wording.ts';

export interface SanitizerReport {
  /** `AddressSanitizer: heap-use-after-free in store_get at src/store.c:41`. It holds no address, so one fault reads the same in every job. */
  line: string;
  /** The report as printed, with its stacks. */
  text: string;
  /** For UBSan, the file, line and column of the fault, by which a summary is matched with its report. */
  site?: string;
}

const heading = /(?:ERROR|WARNING): (\w+Sanitizer): (.+)/;
const runtimeError = /([^\s:]+(?: [^\s:]+)*):(\d+)(:\d+)?: runtime error: (.+)/;
/** All that reaches the log file when gcc's UBSan runs beside another sanitizer. */
const loneSummary = /^SUMMARY: UndefinedBehaviorSanitizer: (\S+)(?: ([^:]+):(\d+)(:\d+)?)?/;
/** A sanitizer that gives up says so in one of these ways, at the start of a line or after its process's id. */
const lastWords = [
  /(?:FATAL|ERROR): (\w+Sanitizer) (.+)/,
  /FATAL: (\w+Sanitizer): (.+)/,
  /(\w+Sanitizer):? (?:ERROR: )?((?:CHECK failed|Flag parsing failed|hard rss limit|nested bug|failed to (?:read|parse) suppressions).*)/,
  /(\w+Sanitizer) has encountered a fatal error()/,
  /()((?:ASan runtime does not come first|Shadow memory range interleaves|Your application is linked against incompatible ASan).*)/,
].map(({ source }) => new RegExp(`(?:^|==\\d+==)${source}`));
const summary = /SUMMARY: (\w+Sanitizer): (\S+)/;
const mayStart = /Sanitizer|ASan|runtime error/;
const runtimeFunction =
  /^(__(interceptor|interception|[almt]san|ubsan|sanitizer|libc|GI)|_*(operator (new|delete)|std::)|(m|c|re)alloc$|free$)/;
const runtimeFile = /libsanitizer|compiler-rt|sanitizer_common|^\/usr\/(include|lib)\/|\/libcxx\/|sysdeps\//;
const [mostLines, longestLine, mostReports] = [150, 2000, 20];

/** A path may hold spaces and so may a signature: an absolute path, else a C function, else a path with none. */
const frameShapes = [
  /^(.*?) (\/.*?):(\d+)(?::\d+)?$/,
  /^(\w+) ([^(<]+?):(\d+)(?::\d+)?$/,
  /^(.*) (\S+?):(\d+)(?::\d+)?$/,
];

interface Frame {
  name?: string;
  place?: string;
}

function frameOf(line: string): Frame | undefined {
  const body = /(?:^|\s)#\d+ +(?:0x[\da-f]+ +)?(?:in )?(.*)/.exec(line)?.[1];
  if (body === undefined) return undefined;
  const bare = body.replace(/ ?\(BuildId: \w+\)/, '').replace(/ ?\([^()]*\+0x[\da-f]+\)$/, '');
  const [, name = bare, file, row] = frameShapes.map((shape) => shape.exec(bare)).find(Boolean) ?? [];
  const plain = name
    .replaceAll('(anonymous namespace)::', '')
    .replace(/\(.*| (<null>|\S*\.(c|cc|cpp|o)\b).*/, '');
  return { name: plain && plain !== '<null>' ? plain : undefined, place: file && `${file}:${row}` };
}

/** The first frame of the first stack that is the program's own. */
function blamedFrame(lines: readonly string[]): Frame {
  const stack: Frame[] = [];
  for (const frame of lines.map(frameOf)) {
    if (frame) stack.push(frame);
    else if (stack.length > 0) break;
  }
  const own = stack.filter(
    ({ name, place }) => !runtimeFunction.test(name ?? '') && !runtimeFile.test(place ?? ''),
  );
  return own.find((frame) => frame.place) ?? own.find((frame) => frame.name) ?? {};
}

/** Go says `runtime error` too: after an address and a port, a time of day, or a place in its own source. */
function isCompiledSource(file: string, hasColumn: boolean): boolean {
  if (!hasColumn) return /\.(c|h|cc|hh|[chit]pp|[ch]xx|[ch]\+\+|mm?|cu|inc|inl|tcc|y|l)$/i.test(file);
  return /(\.[a-z][\w+]*|\/[a-z_][\w+-]*|>)$/i.test(file) && !file.endsWith('.go');
}

function undefinedBehaviourIn(line = '') {
  const [, kind, ...place] = loneSummary.exec(line) ?? [];
  const whole = line.includes(': runtime error: ') ? runtimeError.exec(line)?.slice(1) : undefined;
  const [file = '', row, column = '', message = kind?.replaceAll('-', ' ')] = whole ?? place;
  if (!message || (whole && !isCompiledSource(file, column !== ''))) return undefined;
  return {
    kind: `UndefinedBehaviorSanitizer: ${message.replace(/: .*/, '').replace(/ 0x[\da-f]+/g, '')}`,
    place: file && `${file}:${row}`,
    // A report may follow other output on its line, so where its path begins is not known.
    site: file ? `${file.split(/[\s/]/).at(-1)}:${row}${column}` : undefined,
  };
}

const lastWordsIn = (line = '') => lastWords.map((words) => words.exec(line)).find(Boolean);

function fatalErrorOf(lines: readonly string[]): string | undefined {
  const [said, tool, what = ''] = lastWordsIn(lines[0]) ?? [];
  if (!said) return undefined;
  const cause = what.replace(/ \(?0x[\da-f].*|\.$/, '');
  const hint = /does not work under ptrace|Perhaps you're using ulimit -v/.exec(lines.join('\n'))?.[0];
  const words = [cause, hint?.replace(/^does/, 'it does')].filter(Boolean).join('. ');
  return `${tool || 'AddressSanitizer'}: fatal error: ${clip(words, 300) || 'it gave no cause'}`;
}

function kindOf(lines: readonly string[]): string {
  const [, tool, what = ''] = heading.exec(lines[0] ?? '') ?? [];
  if (tool === 'LeakSanitizer') return `${tool}: memory leak`;
  const summed = tool === 'AddressSanitizer' ? summary.exec(lines.at(-1) ?? '')?.[2] : undefined;
  return `${tool}: ${summed ?? what.replace(/( on | \(|:| 0x).*/, '')}`;
}

function reportOf(lines: readonly string[], root?: string): SanitizerReport {
  const text = lines.join('\n').trimEnd();
  const fatalError = fatalErrorOf(lines);
  if (fatalError) return { line: fatalError, text };
  const frame = blamedFrame(lines);
  const undefinedBehaviour = heading.test(lines[0] ?? '') ? undefined : undefinedBehaviourIn(lines[0]);
  let place = frame.place ?? undefinedBehaviour?.place;
  if (root && place?.startsWith(`${root}/`)) place = place.slice(root.length + 1);
  const parts = [
    undefinedBehaviour?.kind ?? kindOf(lines),
    frame.name && `in ${clip(frame.name, 150)}`,
    place && `at ${place.replace(/^(\.\/)+/, '')}`,
  ];
  return { line: parts.filter(Boolean).join(' '), text, site: undefinedBehaviour?.site };
}

/** Whether `report` says nothing that `other` does not. */
export function repeats(report: SanitizerReport, other: SanitizerReport): boolean {
  if (!loneSummary.test(report.text)) return report.line === other.line && !loneSummary.test(other.text);
  return report.line === other.line || (report.site !== undefined && report.site === other.site);
}

/** Finds sanitizer reports in a stream, wherever its chunks are cut. Paths under `root` are shown from there. */
export class SanitizerScanner {
  readonly #decoder = new StringDecoder();
  #reports: SanitizerReport[] = [];
  #partial = '';
  #open?: string[];

  constructor(private readonly root?: string) {}

  push(chunk: string | Uint8Array): void {
    const text = this.#partial + (typeof chunk === 'string' ? chunk : this.#decoder.write(chunk));
    const end = text.lastIndexOf('\n') + 1;
    const rest = text.slice(end);
    this.#partial = rest.slice(-longestLine);
    if (end > 0 && (this.#open || mayStart.test(text)))
      for (const line of text.slice(0, end - 1).split('\n')) this.#take(line);
    if (rest.length > longestLine) this.#take(rest);
  }

  #take(raw: string): void {
    const at = raw.search(mayStart);
    if (at < 0 && !this.#open) return;
    const from = at > longestLine / 2 ? at - 200 : 0;
    const line = stripVTControlCharacters(raw.slice(from, from + longestLine)).trimEnd();
    if (at >= 0 && this.#begins(line)) {
      this.#close();
      this.#open = [line];
      if (loneSummary.test(line)) this.#close();
      return;
    }
    if (!this.#open) return;
    // UBSan may print no summary, so its report ends with its stack.
    const goesOn = lastWordsIn(this.#open[0]) ? /^(\s|==\d+==|FATAL: )/ : /^\s|^$|note: |SUMMARY: /;
    const over = !heading.test(this.#open[0] ?? '') && !goesOn.test(line);
    if (!over) this.#open.push(line);
    if (over || summary.test(line) || this.#open.length >= mostLines) this.#close();
  }

  #begins(line: string): boolean {
    if (heading.test(line)) return true;
    if (lastWordsIn(line)) return !(line.startsWith('FATAL: ') && lastWordsIn(this.#open?.[0]));
    return loneSummary.test(line) ? !this.#open : undefinedBehaviourIn(line) !== undefined;
  }

  #close(): void {
    const report = this.#open && reportOf(this.#open, this.root);
    this.#open = undefined;
    if (!report || this.#reports.some((seen) => repeats(report, seen))) return;
    this.#reports = [...this.#reports.filter((seen) => !repeats(seen, report)), report].slice(0, mostReports);
  }

  /** The distinct reports so far, in order, one that was cut short too. */
  finish(): SanitizerReport[] {
    this.push('\n');
    this.#close();
    return [...this.#reports];
  }
}

export function findSanitizerReports(text: string | Uint8Array, root?: string): SanitizerReport[] {
  const scanner = new SanitizerScanner(root);
  scanner.push(text);
  return scanner.finish();
}
