import { Git, type GitOptions } from './git.ts';

type Answer = Awaited<ReturnType<Git['run']>>;

const objectName = /^\^?[0-9a-f]{40,64}(\^\{(commit|tree)\})?$/;

/** The options of each command that read nothing but the objects named. */
const pureOptions: Record<string, RegExp> = {
  'rev-list':
    /^(-\d+|-i|--(format|date|encoding|grep|no-walk)(=.*)?|--(stdin|count|reverse|topo-order|first-parent|no-merges|full-history|no-commit-header))$/s,
  'rev-parse': /^--(verify|quiet|end-of-options|absolute-git-dir)$/,
  'merge-base': /^--(is-ancestor|end-of-options)$/,
  'diff-tree': /^(-[rzpM]|-[UG].+|--[a-z-]+(=\w+)?)$/,
};

function isPure(
  [command = '', ...args]: readonly string[],
  { stdin = '', env, signal }: GitOptions,
): boolean {
  const options = pureOptions[command];
  // Standard input may hold paths, or more ids.
  if (!options || env || signal || typeof stdin !== 'string' || !/^(--\n|[0-9a-f\s]*$)/.test(stdin))
    return false;
  const beforePaths = args.includes('--') ? args.slice(0, args.indexOf('--')) : args;
  return beforePaths.every((arg) => objectName.test(arg) || options.test(arg));
}

const mostBytes = 8 * 1024 * 1024;

/** Objects never change, so a question that names them by id alone needs no second process. */
export class CachingGit extends Git {
  /** The least recently used first. */
  readonly #answers = new Map<string, Answer>();
  #bytes = 0;

  override async run(args: readonly string[], options: GitOptions = {}): Promise<Answer> {
    if (!isPure(args, options)) return super.run(args, options);
    const key = JSON.stringify([args, options.stdin, options.allow]);
    const answer = this.#answers.get(key) ?? (await super.run(args, options));
    this.#forget(key);
    // An object that is missing now may be fetched later.
    const isFinal = answer.code === 0 || args[0] === 'merge-base';
    if (!isFinal || answer.stdout.length > mostBytes / 8) return answer;
    this.#answers.set(key, answer);
    this.#bytes += key.length + answer.stdout.length;
    for (const oldest of this.#answers.keys()) {
      if (this.#bytes <= mostBytes) break;
      this.#forget(oldest);
    }
    return answer;
  }

  #forget(key: string): void {
    const answer = this.#answers.get(key);
    if (answer) this.#bytes -= key.length + answer.stdout.length;
    this.#answers.delete(key);
  }
}
