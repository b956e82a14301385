import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { containerToolProgram, findContainerTool } from '../../../infra/containers/container-tool.ts';
import { Git } from '../../../infra/git/git.ts';
import { removeFolder } from '../../../infra/storage/scratch.ts';
import { tryContainer } from '../../../runners/containers/bare.ts';
import { type Finding, failed, ok, runCheck, skipped, warning } from './finding.ts';

export function examineGit(): Promise<Finding[]> {
  const fix = 'Install git 2.38 or later.';
  return runCheck(async () => {
    const said = await new Git('.').text(['--version']);
    const [major = 0, minor = 0] = said.match(/\d+/g)?.map(Number) ?? [];
    return [major * 1000 + minor >= 2038 ? ok(said) : failed(`${said} cannot merge without a checkout`, fix)];
  }, fix);
}

const remedies: [RegExp, string][] = [
  [/rlimit/i, 'Lower default_ulimits in containers.conf to what this machine allows.'],
  [/hybrid/i, 'Install runc, and set runtime = "runc" under [engine] in containers.conf.'],
  [
    /cgroup|controller/i,
    "Delegate the cpu and memory controllers to this user's systemd instance: see docs/deployment.md.",
  ],
  [/subuid|newuidmap|uid_map/i, 'Install uidmap, and give this user a range in /etc/subuid and /etc/subgid.'],
  [/docker\.sock|daemon/i, 'Start Docker, and add this user to the group "docker".'],
];

/** Really starts a container, since a container tool that is installed often cannot. */
export async function examineContainers(): Promise<Finding[]> {
  if (!containerToolProgram() && !process.env.FORKWRIGHT_CONTAINER_ENGINE) {
    return [warning('neither Podman nor Docker is on PATH', 'Install one where jobs with an "image" run.')];
  }
  const scratch = await mkdtemp(join(tmpdir(), 'forkwright-doctor-'));
  const findings = await runCheck(async () => {
    const tool = await findContainerTool();
    const name = `${await tool.text(['--version'])}${tool.rootless ? ', rootless,' : ''}`;
    if (process.platform !== 'linux')
      return [skipped(`${name} was not tried: here an image must bring its own Node`)];
    await tryContainer(tool, scratch);
    return [ok(`${name} ran a container with memory and CPU limits`)];
  }, 'See that "podman run" or "docker run" works for this user, and what FORKWRIGHT_CONTAINER_ENGINE names.');
  await removeFolder(scratch);
  return findings.map((each) => ({
    ...each,
    fix: each.fix && (remedies.find(([sign]) => sign.test(each.detail))?.[1] ?? each.fix),
  }));
}
