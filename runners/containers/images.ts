import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { ContainerTool } from '../../infra/containers/container-tool.ts';
import {
  basesOf,
  buildPath,
  meansSource,
  replaceBases,
  untagged,
} from '../../infra/containers/dockerfile.ts';
import { architecture, build, imageId, pull, push } from '../../infra/containers/images.ts';
import { sha256 } from '../../infra/digest.ts';
import { KeyedMutex } from '../../infra/keyed-mutex.ts';
import { formatReference, movedTo, parseReference, readReference } from '../../infra/registry/reference.ts';
import { readText } from '../../infra/text/decode.ts';
import { type JobContext, JobError } from '../../jobs/context.ts';
import { branchScope, readableScopes } from '../../runs/origin.ts';
import type { JobImages } from '../../workflows/plan/image-jobs.ts';
import type { SourceImage } from '../../workflows/plan/images.ts';

/** The Dockerfile's fault, and so a failure of the job. */
export class BuildFailed extends Error {}

export interface Obtained {
  /** Its name in the container tool. */
  reference: string;
  tag: string;
  how: 'it exists already' | 'pulled' | 'built';
}

/** Jobs that lack the same image wait for one of them to get it. */
const turns = new KeyedMutex<string>();

/** Gets the images of one attempt into the container tool. */
export class AttemptImages {
  readonly #obtained = new Map<string, Promise<Obtained>>();

  constructor(
    private readonly tool: ContainerTool,
    private readonly images: JobImages,
    private readonly run: { repo: string; scope: string },
    private readonly job: Pick<JobContext, 'root' | 'tmp' | 'log' | 'signal'>,
  ) {}

  /** A build can fetch anything, so an image is warm state: only the branches' is everyone's. */
  #tag({ digest }: SourceImage, scope = this.run.scope): string {
    const owner = `-${scope.replace(/[^\w.-]/g, '-').slice(0, 40)}-${sha256(`${this.run.repo} ${scope}`).slice(0, 8)}`;
    return `${digest}-${architecture}${scope === branchScope ? '' : owner}`;
  }

  #source(name: string): SourceImage | undefined {
    return this.images.sources.find((image) => image.name === name);
  }

  #inRegistry({ name }: SourceImage, tag: string) {
    const { registry } = this.images;
    if (!registry) return undefined;
    const reference = { ...parseReference(name), tag };
    return movedTo(registry, { ...reference, repository: reference.repository.replace(/^library\//, '') });
  }

  async #lastBuilt(name: string): Promise<Obtained> {
    const listed = await this.tool.text(['images', '--format', '{{.Tag}}', name]);
    const tag = listed.split('\n').find((each) => /^[0-9a-f]{32}-/.test(each));
    if (!tag)
      throw new JobError(`the image ${name} was never built here. Run once without --skip-build-images`);
    return { reference: `${untagged(name)}:${tag}`, tag, how: 'it exists already' };
  }

  async #build(image: SourceImage, reference: string): Promise<void> {
    const { root, tmp, log, signal } = this.job;
    const parents: Obtained[] = [];
    for (const parent of image.parents) parents.push(await this.fromSource(parent));
    const written = await readText(await buildPath(root, join(image.folder, image.dockerfile)));
    const bases = new Map<string, string>();
    for (const base of basesOf(written, image.args)) {
      const parent = parents[image.parents.findIndex((name) => meansSource(base, name))];
      const mirrored = (readReference(base)?.registry ?? '') in this.images.mirrors;
      if (parent || mirrored) bases.set(base, parent?.reference ?? (await this.#published(base)));
    }
    const dockerfile = join(tmp, `Dockerfile.${image.digest}`);
    await writeFile(
      dockerfile,
      replaceBases(written, image.args, (base) => bases.get(base)),
    );

    const args = Object.fromEntries(Object.entries(image.args).map(([name, value]) => [name, `${value}`]));
    const [parent] = parents;
    if (parent && written.includes('FROM_TAG')) args.FROM_TAG ??= parent.tag;
    log(`forkwright: building ${reference}\n`);
    const context = await buildPath(root, image.folder);
    const problem = await build(this.tool, { tag: reference, context, dockerfile, args }, { log, signal });
    if (problem) throw new BuildFailed(`the image ${image.name} could not be built: ${problem}`);
  }

  async #obtain(image: SourceImage): Promise<Obtained> {
    const { tool } = this;
    const under = (tag: string) => ({ reference: `${untagged(image.name)}:${tag}`, tag });
    const tags = readableScopes(this.run.scope).map((scope) => this.#tag(image, scope));
    for (const tag of tags) {
      if (await imageId(tool, under(tag).reference)) return { ...under(tag), how: 'it exists already' };
    }
    // A pull request names the registry itself, so what comes from there is filed as its own too.
    const own = under(this.#tag(image));
    for (const remote of tags.flatMap((tag) => this.#inRegistry(image, tag) ?? [])) {
      if (await pull(tool, remote, { signal: this.job.signal })) continue;
      await tool.text(['tag', formatReference(remote), own.reference]);
      return { ...own, how: 'pulled' };
    }
    await this.#build(image, own.reference);
    return { ...own, how: 'built' };
  }

  /** From the container tool, or else from the team's registry, or else built now. */
  fromSource(name: string): Promise<Obtained> {
    const image = this.#source(name) as SourceImage;
    const obtained =
      this.#obtained.get(name) ??
      (this.images.reuse ? this.#lastBuilt(name) : turns.run(image.digest, () => this.#obtain(image)));
    this.#obtained.set(name, obtained);
    return obtained;
  }

  /** Pushes an image from the source for the other runners, if there is a registry and it is this run's to give. */
  async share(name: string): Promise<void> {
    const image = this.#source(name) as SourceImage;
    const { reference, tag, how } = await this.fromSource(name);
    const remote = this.#inRegistry(image, tag);
    if (remote && how !== 'pulled' && tag === this.#tag(image))
      await push(this.tool, reference, remote, this.job);
  }

  /** A name for the container tool to run. */
  async toRun(name: string): Promise<string> {
    const source = this.images.sources.find((image) => meansSource(name, image.name));
    return source ? (await this.fromSource(source.name)).reference : this.#published(name);
  }

  /** It is pulled when it is missing, from its mirror if it can be. */
  #published(name: string): Promise<string> {
    const origin = parseReference(name);
    const mirror = this.images.mirrors[origin.registry];
    const places = [...(mirror ? [movedTo(mirror, origin)] : []), origin];
    return turns.run(name, async () => {
      for (const known of [name, ...places.slice(0, -1).map(formatReference)]) {
        if (await imageId(this.tool, known)) return known;
      }
      let problem: string | undefined;
      for (const place of places) {
        this.job.log(`forkwright: pulling ${formatReference(place)}\n`);
        problem = await pull(this.tool, place, this.job);
        if (!problem) return formatReference(place);
      }
      throw new Error(`the image ${name} could not be pulled: ${problem}`);
    });
  }
}
