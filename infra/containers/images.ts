import { formatReference, isLoopback, type Reference } from '../registry/reference.ts';
import type { ContainerCall, ContainerTool } from './container-tool.ts';

/** Docker speaks plain HTTP to loopback unasked. */
function transport(engine: ContainerTool, { registry }: Reference): string[] {
  return engine.name === 'podman' && isLoopback(registry) ? ['--tls-verify=false'] : [];
}

/** Undefined when the engine does not have the image. */
export async function imageId(engine: ContainerTool, name: string): Promise<string | undefined> {
  const { ok, stdout } = await engine.call(['image', 'inspect', '--format', '{{.Id}}', name]);
  return ok ? stdout : undefined;
}

/** What went wrong, if anything. */
export async function pull(
  engine: ContainerTool,
  image: Reference,
  call: ContainerCall,
): Promise<string | undefined> {
  const args = ['pull', '--quiet', ...transport(engine, image), formatReference(image)];
  const { ok, complaint } = await engine.call(args, call);
  return ok ? undefined : complaint;
}

export async function push(
  engine: ContainerTool,
  local: string,
  target: Reference,
  call: ContainerCall,
): Promise<void> {
  const name = formatReference(target);
  await engine.text(['tag', local, name]);
  try {
    await engine.text(['push', '--quiet', ...transport(engine, target), name], call);
  } finally {
    await engine.call(['rmi', name]);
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
  engine: ContainerTool,
  image: Build,
  call: ContainerCall,
): Promise<string | undefined> {
  // Podman reads this flag as a line of CSV.
  const quoted = engine.name === 'podman' && /[,"]/.test(image.dockerfile);
  const file = quoted ? `"${image.dockerfile.replaceAll('"', '""')}"` : image.dockerfile;
  const { ok, complaint } = await engine.call(
    [
      'build',
      '--force-rm',
      `--tag=${image.tag}`,
      `--file=${file}`,
      // In its own format Podman drops SHELL and HEALTHCHECK.
      ...(engine.name === 'podman' ? ['--format=docker'] : []),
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
