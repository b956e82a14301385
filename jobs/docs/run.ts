import { existsSync, lstatSync } from 'node:fs';
import { join, posix } from 'node:path';
import { unescape as decodeUrl } from 'node:querystring';
import { readText } from '../../infra/text/decode.ts';
import { matchesName, pathFilter } from '../../infra/text/globs.ts';
import { listSome, suggest } from '../../infra/text/wording.ts';
import type { Result } from '../../reports/result.ts';
import { type JobContext, JobError, type Outcome } from '../context.ts';
import { type Finding, findingsLeaf, outcomeOf, repositoryFiles, step } from '../processes/steps.ts';
import type { DocsOptions } from './kind.ts';
import { type Page, readPage } from './page.ts';

const isMarkdown = (path: string) => /\.(md|mdx|markdown)$/i.test(path);
/** Another site's, or one from the root of a built site, whose layout we cannot know. */
const isElsewhere = (target: string) => /^([a-z][a-z0-9+.-]*:|\/)/i.test(target);

/** The repository as a reader of a fresh checkout has it: a file that git ignores is not there. */
class Site {
  readonly #pages = new Map<string, Page>();
  readonly #paths = new Set(['.']);

  constructor(
    private readonly root: string,
    files: readonly string[],
  ) {
    for (const file of files) {
      for (let path = file; !this.#paths.has(path); path = posix.dirname(path)) this.#paths.add(path);
    }
  }

  isPage(path: string): boolean {
    return isMarkdown(path) && Boolean(lstatSync(join(this.root, path), { throwIfNoEntry: false })?.isFile());
  }

  async page(path: string): Promise<Page> {
    const page = this.#pages.get(path) ?? readPage(await readText(join(this.root, path)));
    this.#pages.set(path, page);
    return page;
  }

  async whyBroken(from: string, target: string): Promise<string | undefined> {
    const [, file = '', fragment = ''] = /^([^#?]*)[^#]*#?(.*)/s.exec(target) ?? [];
    const named = file ? posix.join(posix.dirname(from), decodeUrl(file)).replace(/\/$/, '') : from;
    const path = [named, `${named}.md`, `${named}.mdx`].find(
      (candidate) => this.#paths.has(candidate) && existsSync(join(this.root, candidate)),
    );
    if (!path) return `there is no ${named}`;
    if (!fragment || !this.isPage(path)) return undefined;
    const [{ anchors }, anchor] = [await this.page(path), decodeUrl(fragment)];
    if (anchors.has(anchor) || anchors.has(anchor.toLowerCase())) return undefined;
    return `${path} has no heading #${anchor}. ${suggest(anchor, [...anchors].slice(2))}`.trim();
  }
}

export async function run(context: JobContext<DocsOptions>): Promise<Outcome> {
  const { files, ignoreLinks } = context.options;
  const all = await repositoryFiles(context);
  const site = new Site(context.root, all);
  const pages = all.filter(pathFilter(files)).filter((path) => site.isPage(path));
  if (pages.length === 0) throw new JobError(`"files" (${listSome(files)}) matches no Markdown page`);

  const children: Result[] = [];
  for (const path of pages) {
    context.signal.throwIfAborted();
    const findings: Finding[] = [];
    for (const { target, line } of (await site.page(path)).links) {
      const spellings = [target, posix.join(posix.dirname(path), target)];
      if (isElsewhere(target) || spellings.some((link) => matchesName(ignoreLinks, link))) continue;
      const text = await site.whyBroken(path, target);
      if (text) findings.push({ path, line, text });
    }
    children.push(findingsLeaf(path, findings));
  }
  if (context.command) children.push(await step(context, 'command', context.command));
  return outcomeOf(children);
}
