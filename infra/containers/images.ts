import { mkdir, symlink, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { formatReference, isLoopback, type Reference } from '../registry/reference.ts';
import type { ContainerCall, ContainerTool } from './container-tool.ts';

/** Docker speaks plain HTTP to loopback unasked. */
function transport(tool: ContainerTool, { registry }: Reference): string[] {
  return tool.name === 'podman' && isLoopback(registry) ? ['--tls-verify=false'] : [];
}

/** Undefined when the container tool does not have the image. */
export async function imageId(tool: ContainerTool, name: string): Promise<string | undefined> {
  const { ok, stdout } = await tool.call(['image', 'inspect', '--format', '{{.Id}}', name]);
  return ok ? stdout : undefined;
}

/** What went wrong, if anything. */
export async function pull(
  tool: ContainerTool,
  image: Reference,
  call: ContainerCall,
): Promise<string | undefined> {
  const args = ['pull', '--quiet', ...transport(tool, image), formatReference(image)];
  const { ok, complaint } = await tool.call(args, call);
  return ok ? undefined : complaint;
}

/**
 * The variables under which the container tool knows only these logins, which are written to a new `folder`.
 * Docker keeps the addresses of its daemons beside its logins, so those are carried over.
 */
export async function withLogins(
  tool: ContainerTool,
  folder: string,
  logins: string,
): Promise<Record<string, string>> {
  await mkdir(folder, { mode: 0o700 });
  await writeFile(join(folder, 'config.json'), logins);
  const env = { DOCKER_CONFIG: folder, REGISTRY_AUTH_FILE: join(folder, 'config.json') };
  if (tool.name !== 'docker') return env;
  await symlink(
    resolve(process.env.DOCKER_CONFIG || join(homedir(), '.docker'), 'contexts'),
    join(folder, 'contexts'),
  );
  // Clients before 23.0 have no `context show`.
  return { ...env, DOCKER_CONTEXT: await tool.text(['context', 'inspect', '--format', '{{.Name}}']) };
}

export async function push(
  tool: ContainerTool,
  local: string,
  target: Reference,
  call: ContainerCall,
): Promise<void> {
  const name = formatReference(target);
  await tool.text(['tag', local, name]);
  try {
    await tool.text(['push', '--quiet', ...transport(tool, target), name], call);
  } finally {
    await tool.call(['rmi', name]);
  }
}

export interface Build {
  tag: string;
  context: string;
  dockerfile: string;
  args: Record<string, string>;
  platform?: string;
}

/** What went wrong, if anything. */
export async function build(
  tool: ContainerTool,
  image: Build,
  call: ContainerCall,
): Promise<string | undefined> {
  // Podman reads this flag as a line of CSV.
  const quoted = tool.name === 'podman' && /[,"]/.test(image.dockerfile);
  const file = quoted ? `"${image.dockerfile.replaceAll('"', '""')}"` : image.dockerfile;
  const { ok, complaint } = await tool.call(
    [
      'build',
      '--force-rm',
      `--tag=${image.tag}`,
      `--file=${file}`,
      // In its own format Podman drops SHELL and HEALTHCHECK.
      ...(tool.name === 'podman' ? ['--format=docker'] : []),
      ...(image.platform ? [`--platform=${image.platform}`] : []),
      ...Object.entries(image.args).map(([name, value]) => `--build-arg=${name}=${value}`),
      image.context,
    ],
    call,
  );
  return ok ? undefined : complaint;
}

/** This machine's, as images name it: `amd64`, `arm64`. */
export const architecture: string =
  { x64: 'amd64', ppc64: 'ppc64le' }[process.arch as string] ?? process.arch;
