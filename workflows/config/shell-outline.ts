// Reads just enough of a shell script to tell where its commands start and end.

const word = /(?:[^\s;&|()<>\\'"`$]|\\[^\n]|'[^']*'|`(?:[^`\\]|\\[\s\S])*`|\$\{[^}]*\}|\$(?!\())+/y;
const operator = /&&|\|\||;;|<<-?|[<>][>&|]?|[;&|()\n]/y;
const nothing = /(?:[^\S\n]|\\\n)+|#[^\n]*/y;

class Reader {
  readonly tokens: string[] = [];
  #at = 0;
  /** The here-documents that start on the next line. */
  #documents: { end: string; indented: boolean }[] = [];

  constructor(private readonly text: string) {
    while (this.#at < text.length) this.#read(this.tokens);
  }

  #take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.text)?.[0];
    this.#at += found?.length ?? 0;
    return found;
  }

  #read(tokens: string[]): void {
    if (this.#take(nothing)) return;
    const token = this.#take(operator) ?? this.#word();
    const before = tokens.at(-1) ?? '';
    if (/^<<-?$/.test(before))
      this.#documents.push({ end: token.replace(/['"\\]/g, ''), indented: before === '<<-' });
    if (token === '\n') this.#skipDocuments();
    tokens.push(token);
  }

  #word(): string {
    const from = this.#at;
    while (this.#take(word) || this.#substitution() || this.#quoted());
    // A quote that is never closed takes the rest.
    if (this.#at === from) this.#at = this.text.length;
    return this.text.slice(from, this.#at);
  }

  #quoted(): boolean {
    if (!this.#take(/"/y)) return false;
    while (this.#substitution() || this.#take(/[^"\\$]+|\\[\s\S]|\$/y));
    this.#take(/"/y);
    return true;
  }

  #substitution(): boolean {
    if (this.#take(/\$\(\((?:[^()]|\([^()]*\))*\)\)/y)) return true;
    if (!this.#take(/\$\(/y)) return false;
    for (let depth = 1, inner: string[] = []; depth > 0 && this.#at < this.text.length; ) {
      const known = inner.length;
      this.#read(inner);
      depth += Number(inner[known] === '(') - Number(inner[known] === ')');
    }
    return true;
  }

  #skipDocuments(): void {
    for (const { end, indented } of this.#documents.splice(0)) {
      while (this.#at < this.text.length) {
        const line = this.#take(/[^\n]*\n?/y)?.replace(/\r?\n$/, '');
        if ((indented ? line?.replace(/^\t+/, '') : line) === end) break;
      }
    }
  }
}

const opensCommand = ['if', 'then', 'elif', 'else', 'while', 'until', 'do', '{', '!'];
const separators = ['&&', '||', '|', ';;', '(', ')', ';', '&', '\n'];
/** These end a command without hiding its failure. `done` is not among them: a loop goes on past one. */
const closers = ['then', 'elif', 'else', 'fi', 'do', 'esac', ';;', '}', ')'];

export interface ShellOutline {
  /** The words of each simple command. */
  commands: string[][];
  /** The places in `commands` of those that end a line, and after which a later line runs however they ended. */
  goesOnAfter: Set<number>;
}

export function outline(script: string): ShellOutline {
  const commands: string[][] = [];
  let words: string[] | undefined;
  const goesOnAfter = new Set<number>();
  let [complete, lineEnded, subshells] = [false, false, 0];
  for (const token of new Reader(script).tokens) {
    if (token === '\n') {
      if (words?.[0] === 'case') complete = false;
      lineEnded = complete;
      words = undefined;
      continue;
    }
    if (lineEnded && !closers.includes(token)) goesOnAfter.add(commands.length - 1);
    lineEnded = false;
    if (separators.includes(token)) {
      // A `)` with no `(` ends a pattern of `case`.
      complete = token === ';' || token === '&' || (token === ')' && subshells > 0);
      subshells = Math.max(0, subshells + Number(token === '(') - Number(token === ')'));
      words = undefined;
    } else if (!words && opensCommand.includes(token)) complete = false;
    else {
      if (words) words.push(token);
      else {
        words = [token];
        commands.push(words);
      }
      complete = true;
    }
  }
  return { commands, goesOnAfter };
}
