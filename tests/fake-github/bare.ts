import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeLooseObject, writeLooseRef } from './loose.ts';

export type Person = { name: string; email: string; date?: string };
export type Files = Record<string, string | Uint8Array | null>;
export interface Commit {
  sha: string;
  tree: string;
  parents: string[];
  author: Person;
  committer: Person;
  message: string;
}
export interface NewCommit {
  message: string;
  parents: string[];
  author: Person;
  committer?: Person;
}

export const gitEnv = {
  PATH: process.env.PATH,
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_DEFAULT_REF_FORMAT: 'files',
};
export const noCommit = '0'.repeat(40);

export const timestamp = (time: number | string) => new Date(time).toISOString().replace(/\.\d+Z$/, 'Z');
export const signature = ({ name, email, date }: Person) =>
  `${name} <${email}> ${Math.floor((date ? Date.parse(date) : Date.now()) / 1000)} +0000`;

/**
 * A bare repository. Its calls are synchronous, which makes each request atomic. It shares no code with the
 * product's git layer, so that one mistake cannot be on both sides of a test.
 */
export class Bare {
  readonly #answers = new Map<string, ReturnType<Bare['run']>>();
  readonly #commits = new Map<string, Commit>();

  constructor(readonly path: string) {}

  run(args: string[], input?: string | Buffer) {
    const options = { env: gitEnv, input, maxBuffer: 1 << 30 };
    const { status, stdout, stderr, error } = spawnSync('git', ['--git-dir', this.path, ...args], options);
    if (status === null) throw error ?? new Error(`git ${args[0]} was killed`);
    return { ok: status === 0, bytes: stdout, text: stdout.toString().trimEnd(), stderr: stderr.toString() };
  }

  text(args: string[], input?: string | Buffer): string {
    const { ok, text, stderr } = this.run(args, input);
    if (!ok) throw new Error(`git ${args.join(' ')}: ${stderr}`);
    return text;
  }

  /** For a question about ids of objects that exist, whose answer never changes. */
  ask(...args: string[]) {
    const key = args.join('\0');
    if (!this.#answers.has(key)) this.#answers.set(key, this.run(args));
    return this.#answers.get(key);
  }

  /** Branches and tags. Every request asks for them, so they are read from disk with no process. */
  refs(): Map<string, string> {
    if (existsSync(join(this.path, 'reftable'))) {
      return parseRefs(this.text(['for-each-ref', '--format=%(objectname) %(refname)']));
    }
    const loose = ['refs/heads', 'refs/tags'].flatMap((folder) => this.#looseRefs(folder));
    return parseRefs([this.#read('packed-refs'), ...loose].join('\n'));
  }

  #looseRefs(folder: string): string[] {
    const entries = unlessGone(() => readdirSync(join(this.path, folder), { withFileTypes: true })) ?? [];
    return entries.flatMap((entry) => {
      const ref = `${folder}/${entry.name}`;
      if (entry.isDirectory()) return this.#looseRefs(ref);
      return ref.endsWith('.lock') ? [] : `${this.#read(ref).trim()} ${ref}`;
    });
  }

  #read(file: string): string {
    return unlessGone(() => readFileSync(join(this.path, file), 'utf8')) ?? '';
  }

  /** The commit that an id, a short id or a tag object stands for. */
  commit(id: string): Commit | undefined {
    if (this.#commits.has(id)) return this.#commits.get(id);
    if (!/^[0-9a-f]{4,40}$/.test(id)) return undefined;
    const { ok, text } = this.run(['log', '-z', logFormat, '-1', `${id}^{commit}`, '--']);
    return ok ? this.#remember(text)[0] : undefined;
  }

  log(...args: string[]): Commit[] {
    return this.#remember(this.ask('log', '-z', logFormat, ...args).text);
  }

  #remember(log: string): Commit[] {
    const commits = log.split('\0').filter(Boolean).map(parseCommit);
    for (const commit of commits) this.#commits.set(commit.sha, commit);
    return commits;
  }

  /** A commit and all its ancestors, where they are few and we have seen each. It saves a process. */
  #knownHistory(tip: string): Set<string> | undefined {
    const history = new Set([tip]);
    for (const sha of history) {
      if (!this.#commits.has(sha) || history.size > 200) return undefined;
      for (const parent of this.#commits.get(sha).parents) history.add(parent);
    }
    return history;
  }

  /** What `head` has and `base` lacks, oldest first. */
  between(base: string, head: string): Commit[] {
    const [had, has] = [this.#knownHistory(base), this.#knownHistory(head)];
    const added = had && has && [...has].filter((sha) => !had.has(sha)).map((sha) => this.#commits.get(sha));
    // A chain has only one order. Any other shape is for git to sort.
    const isChain = added?.every(({ parents }) => parents.filter((sha) => !had.has(sha)).length < 2);
    return isChain ? added.reverse() : this.log('--topo-order', '--reverse', `${base}..${head}`, '--');
  }

  reaches(tip: string, commit: string): boolean {
    if (tip === commit) return true;
    const history = this.#commits.has(commit) ? this.#knownHistory(tip) : undefined;
    return history?.has(commit) ?? this.ask('merge-base', '--is-ancestor', commit, tip).ok;
  }

  /** Moves a ref, or deletes it. With `before`, only from there. False when git refuses. */
  updateRef(ref: string, sha?: string, before?: string): boolean {
    if (this.#commits.has(sha) && writeLooseRef(this.path, ref, sha, before)) return true;
    return this.run(['update-ref', ...(sha ? [ref, sha] : ['-d', ref]), ...(before ? [before] : [])]).ok;
  }

  /** Whether the commit carries a signature. Whose it is, is not checked. */
  isSigned(commit: string): boolean {
    return /^gpgsig/m.test(this.ask('cat-file', 'commit', commit).text.split('\n\n')[0]);
  }

  /** The files that differ, for the arguments of `git diff`. */
  changes(...range: string[]) {
    const fields = this.ask('diff', '--raw', '--numstat', '--no-abbrev', '-M', '-z', ...range).text.split(
      '\0',
    );
    const statuses = { A: 'added', D: 'removed', M: 'modified', R: 'renamed', T: 'changed' };
    const files = [];
    let at = 0;
    while (fields[at]?.startsWith(':')) {
      const [, , before, after, [letter]] = fields[at++].split(' ');
      const renamed = letter === 'R' ? { previous_filename: fields[at++] } : {};
      const sha = letter === 'D' ? before : after;
      files.push({ sha, status: statuses[letter], ...renamed, filename: fields[at++] });
    }
    return files.map((file) => {
      const [additions, deletions] = fields[at].split('\t').map((count) => Number(count) || 0);
      at += file.previous_filename ? 3 : 1;
      return { ...file, additions, deletions, changes: additions + deletions };
    });
  }

  /** The merged tree, or nothing when the two conflict. */
  merge(ours: string, theirs: string): string | undefined {
    const { ok, text } = this.ask('merge-tree', '--write-tree', ours, theirs);
    return ok ? text : undefined;
  }

  commitTree(tree: string, commit: NewCommit): string {
    const { message, parents, author, committer } = dated(commit);
    const header = [
      `tree ${tree}`,
      ...parents.map((parent) => `parent ${parent}`),
      `author ${signature(author)}`,
      `committer ${signature(committer)}`,
    ];
    const text = `${header.join('\n')}\n\n${message.trimEnd()}\n`;
    const sha = writeLooseObject(this.path, 'commit', Buffer.from(text));
    return this.#made(sha, tree, { message, parents, author, committer });
  }

  /** Remembers a commit of our own, so that git is not asked what we have just told it. */
  #made(sha: string, tree: string, { message, parents, author, committer }: NewCommit): string {
    const stored = ({ name, email, date }: Person) => ({ name, email, date: timestamp(date) });
    this.#commits.set(sha, {
      sha,
      tree,
      parents,
      author: stored(author),
      committer: stored(committer),
      message: message.trimEnd(),
    });
    return sha;
  }

  /** Commits these files on top of the first parent's, and moves no ref. One that starts with `#!` is executable. */
  commitFiles(files: Files, commit: NewCommit, fixedMode?: string): string {
    const { message, parents, author, committer } = dated(commit);
    const data = (content: string | Uint8Array) => [`data ${Buffer.byteLength(content)}\n`, content, '\n'];
    const stream = [
      `commit refs/scratch\nmark :1\nauthor ${signature(author)}\ncommitter ${signature(committer)}\n`,
      ...data(`${message.trimEnd()}\n`),
      ...parents.map((parent, index) => `${index ? 'merge' : 'from'} ${parent}\n`),
      ...Object.entries(files).flatMap(([path, content]) => {
        if (content === null) return `D ${JSON.stringify(path)}\n`;
        const mode = Buffer.from(content.slice(0, 2)).toString() === '#!' ? '755' : '644';
        return [`M ${fixedMode ?? mode} inline ${JSON.stringify(path)}\n`, ...data(content)];
      }),
      '\nget-mark :1\nls :1 ""\nreset refs/scratch\n\n',
    ];
    const answer = this.text(
      ['fast-import', '--quiet'],
      Buffer.concat(stream.map((part) => Buffer.from(part))),
    );
    const [sha, tree] = answer.match(/[0-9a-f]{40}/g);
    return this.#made(sha, tree, { message, parents, author, committer });
  }
}

function dated({ author, committer = author, ...rest }: NewCommit): NewCommit {
  const withDate = (person: Person) => ({ ...person, date: person.date || timestamp(Date.now()) });
  return { ...rest, author: withDate(author), committer: withDate(committer) };
}

const logFormat = `--format=${['%H', '%T', '%P', '%an', '%ae', '%aI', '%cn', '%ce', '%cI', '%B'].join('%n')}`;

function parseCommit(record: string): Commit {
  const [sha, tree, parents, ...rest] = record.split('\n');
  const person = ([name, email, date]: string[]) => ({ name, email, date: timestamp(date) });
  return {
    sha,
    tree,
    parents: parents.split(' ').filter(Boolean),
    author: person(rest.slice(0, 3)),
    committer: person(rest.slice(3, 6)),
    message: rest.slice(6).join('\n').trimEnd(),
  };
}

function parseRefs(text: string): Map<string, string> {
  const lines = [...text.matchAll(/^([0-9a-f]{40}) (refs\/(?:heads|tags)\/.+)$/gm)];
  return new Map(lines.map(([, sha, ref]) => [ref, sha] as const).sort(([a], [b]) => +(a > b) - +(a < b)));
}

/** A push in flight can remove a ref's file or folder between the listing and the reading. */
function unlessGone<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!['ENOENT', 'ENOTDIR', 'EISDIR'].includes(error.code)) throw error;
  }
}
