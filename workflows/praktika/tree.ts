import { praktikaFolder } from '../config/files.ts';
import { imagesSchema } from '../config/images.ts';
import { ConfigError } from '../config/problems.ts';
import { type Config, configSchema, type Workflow } from '../config/schema.ts';
import type { Evaluator } from '../load/evaluate.ts';
import { clickhouse } from '../presets/clickhouse/preset.ts';
import { checked, type Definitions, readDefinitions } from './definitions.ts';
import type { PythonFiles } from './files.ts';
import { type Choice, type Translated, translate } from './translate.ts';

/** A config with one commit's workflows in it. `tree` is set where some came from the commit's Python. */
export type TreeConfig = Config & {
  tree?: { files: PythonFiles; evaluator: Evaluator; workflows: Map<string, Translated> };
};

interface TreeReader {
  /** Undefined where the commit has no praktika workflows. */
  files?: PythonFiles;
  evaluator: Evaluator;
  defaultBranch?: string;
  choice?: Choice;
}

function imagesWith({ workflows }: Definitions, own: Config['images']): Config['images'] {
  const dockers = new Map(workflows.flatMap((each) => each.dockers).map((docker) => [docker.name, docker]));
  if (dockers.size === 0) return own;
  const build = [...dockers.values()]
    .filter(({ name }) => !own?.build.some((image) => image.name === name))
    .map(({ name, path, depends_on }) => ({ name, folder: path, parents: depends_on }));
  const images = checked(imagesSchema, { build });
  const listed = images.build.map((image) => ({ ...image, listed: true }));
  return { ...images, ...own, build: [...listed, ...(own?.build ?? [])] };
}

function presetWorkflows({ backports }: Config, defaultBranch?: string): Workflow[] {
  const releaseBranches = backports?.branches;
  return configSchema.parse({ workflows: clickhouse({ defaultBranch, releaseBranches }).workflows })
    .workflows;
}

/** Adds the workflows that `praktika` stands for. One of the config's own takes the place of one with its name. */
export async function withTree(config: Config, reader: TreeReader): Promise<TreeConfig> {
  const { praktika } = config;
  if (!praktika) return config;
  const { files, evaluator, defaultBranch, choice } = reader;
  const isFree = ({ name }: Workflow) => !config.workflows.some((own) => own.name === name);
  if (!files) {
    const fallback = praktika.fallback ?? presetWorkflows(config, defaultBranch);
    return { ...config, workflows: [...fallback.filter(isFree), ...config.workflows] };
  }
  const definitions = await readDefinitions(files, evaluator);
  // With no workflow, every pull request would be green.
  if (definitions.workflows.length === 0)
    throw new ConfigError(praktikaFolder, ['defines no workflow. Each file lists its own in WORKFLOWS']);
  const translated = translate(definitions, { ...config, praktika }, defaultBranch, choice).filter(
    ({ workflow }) => isFree(workflow),
  );
  return {
    ...config,
    workflows: [...translated.map(({ workflow }) => workflow), ...config.workflows],
    images: imagesWith(definitions, config.images),
    tree: { files, evaluator, workflows: new Map(translated.map((each) => [each.workflow.name, each])) },
  };
}
