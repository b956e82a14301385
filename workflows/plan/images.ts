import { posix } from 'node:path';
import { z } from 'zod';
import { basesOf, meansSource } from '../../infra/containers/dockerfile.ts';
import { canonicalJson, sha256 } from '../../infra/digest.ts';
import { messageOf } from '../../infra/errors.ts';
import type { Git } from '../../infra/git/git.ts';
import { readBlobs } from '../../infra/git/tree.ts';
import { decodeText } from '../../infra/text/decode.ts';
import { normalizePath } from '../../infra/text/globs.ts';
import { parseJsonFile } from '../../infra/text/json.ts';
import { listSome, suggest } from '../../infra/text/wording.ts';
import { untaggedImageName } from '../../jobs/config/containers.ts';
import { repositoryPath } from '../../jobs/config/fields.ts';
import type { DeclaredImage } from '../config/images.ts';
import { ConfigError } from '../config/problems.ts';
import type { Config } from '../config/schema.ts';
import { inOrder } from './graph.ts';
import { Inputs } from './inputs.ts';

/** An image as one commit has it. */
export interface SourceImage extends DeclaredImage {
  /** Of its folder, its arguments and its parents' digests. */
  digest: string;
}

/** By name, each after its parents. */
export type Catalog = Map<string, SourceImage>;

/** One commit's files. */
export interface CommitFiles {
  files: Inputs;
  /** Undefined for a path that is not there. */
  read(paths: readonly string[]): Promise<(Uint8Array | undefined)[]>;
  /** An older commit may lack images that the config declares. */
  older?: boolean;
}

const listing = z.record(
  repositoryPath,
  z.object({ name: untaggedImageName, dependent: z.array(z.string()).default([]) }),
);

function parseListing(bytes: Uint8Array, file: string): DeclaredImage[] {
  let entries: [string, z.output<typeof listing>[string]][];
  try {
    entries = Object.entries(parseJsonFile(decodeText(bytes), file, listing));
  } catch (error) {
    const [, line, cause] = /^:(\d+): (.*)/s.exec(messageOf(error).slice(file.length)) ?? [];
    throw new ConfigError(`${file}:${line}`, [`${cause} It must map each folder to { "name", "dependent" }`]);
  }
  return entries.map(([folder, { name }]) => ({
    name,
    folder,
    dockerfile: 'Dockerfile',
    args: {},
    parents: entries
      .filter(([, other]) => other.dependent.map(normalizePath).includes(folder))
      .map(([, parent]) => parent.name),
  }));
}

async function declaredIn({ images, file }: Config, source: CommitFiles): Promise<DeclaredImage[]> {
  const build: DeclaredImage[] = images?.build ?? [];
  const own = build.filter((image) => !image.listed);
  const [bytes] = images?.from ? await source.read([images.from]) : [];
  if (images?.from && !bytes && !source.older)
    throw new ConfigError(file, [`images.from: there is no file "${images.from}"`]);
  const inFile = bytes && images?.from ? parseListing(bytes, images.from) : [];
  const inTree = build.filter((image) => image.listed && !inFile.some(({ name }) => name === image.name));
  // The config has the last word. Upstream's listing has been known to outlive a folder.
  const listed = [...inTree, ...inFile].filter(
    ({ name, folder }) => !own.some((image) => image.name === name) && source.files.digest([folder]),
  );
  const names = [...listed, ...own].map(({ name }) => name);
  return [
    ...listed.map((image) => ({ ...image, parents: image.parents.filter((p) => names.includes(p)) })),
    ...own,
  ];
}

export async function readCatalog(config: Config, source: CommitFiles): Promise<Catalog> {
  const declared = await declaredIn(config, source);
  const paths = declared.map(({ folder, dockerfile }) => posix.join(folder, dockerfile));
  const dockerfiles = await source.read(paths);
  const names = declared.map(({ name }) => name);
  const problems: string[] = [];

  const images = new Map<string, DeclaredImage>();
  for (const [index, image] of declared.entries()) {
    const report = (problem: string) => problems.push(`image "${image.name}": ${problem}`);
    const dockerfile = dockerfiles[index];
    if (!dockerfile || !source.files.digest([image.folder])) {
      if (!source.older) report(`there is no file "${paths[index]}". Files that git ignores do not count`);
      continue;
    }
    if (images.has(image.name)) report('is declared twice. Rename one');
    for (const parent of image.parents.filter((name) => !names.includes(name))) {
      if (!source.older) report(`its parent "${parent}" is not declared. ${suggest(parent, names)}`);
    }
    const bases = basesOf(decodeText(dockerfile), image.args);
    const built = (name: string) => name !== image.name && bases.some((base) => meansSource(base, name));
    images.set(image.name, { ...image, parents: names.filter((n) => image.parents.includes(n) || built(n)) });
  }
  for (const image of images.values())
    image.parents = image.parents.filter((name) => images.has(name)).sort();

  const catalog: Catalog = new Map();
  for (const name of inOrder([...images.keys()], (each) => images.get(each)?.parents ?? [])) {
    const image = images.get(name) as DeclaredImage;
    const parents = image.parents.map((parent) => catalog.get(parent)?.digest);
    const facts = { ...image, parents, files: source.files.digest([image.folder]) };
    catalog.set(name, { ...image, digest: sha256(canonicalJson(facts)).slice(0, 32) });
  }
  const circular = [...images.keys()].filter((name) => !catalog.has(name));
  if (circular.length > 0)
    problems.push(`images: ${listSome(circular)} build on each other. Break the cycle`);
  if (problems.length > 0) throw new ConfigError(config.file, problems);
  return catalog;
}

/** Reads the files of a tree from git's objects. */
export function blobsOf(git: Git, files: Inputs): CommitFiles['read'] {
  return async (paths) => {
    const ids = paths.map((path) => files.blobAt(path));
    const blobs = await readBlobs(
      git,
      ids.flatMap((id) => (id === undefined ? [] : { id })),
    );
    return ids.map((id) => (id ? blobs.shift() : undefined));
  };
}

export async function olderSource(config: Config, git: Git, commit: string) {
  const files = await Inputs.of(git, commit);
  return { files, catalog: await readCatalog(config, { files, read: blobsOf(git, files), older: true }) };
}

/** None where that commit's images are declared wrongly: this may be the change that mends them. */
export async function imageDigestsAt(config: Config, git: Git, commit: string): Promise<Set<string>> {
  const source = await olderSource(config, git, commit).catch((error) => {
    if (!(error instanceof ConfigError)) throw error;
  });
  return new Set([...(source?.catalog.values() ?? [])].map(({ digest }) => digest));
}
