import { expect, test } from 'vitest';
import { containerSchema } from '../../../jobs/config/containers.ts';
import { readDockerFlags } from '../../../jobs/config/docker-flags.ts';

test.for<[string[], object]>([
  [
    ['--network=host', '--privileged', '--cgroupns=host'],
    { network: 'host', privileged: true, hostCgroups: true },
  ],
  [['--memory=8589934592', '--shm-size=16g'], { memory: '8589934592B', sharedMemory: '16g' }],
  [['--security-opt seccomp=unconfined', "--dns-search='.'"], { seccomp: false, dnsSearch: ['.'] }],
  [['--cap-add=sys_ptrace', '--cap-add', 'SYS_PTRACE'], { capabilities: ['SYS_PTRACE'] }],
  [['--ulimit nofile=8:9 --ulimit=core=-1'], { ulimits: { nofile: '8:9', core: '-1' } }],
  [['--tmpfs /tmp/a:mode=1777'], { tmpfs: ['/tmp/a:mode=1777'] }],
  [
    ['-v "./a b:/a"', '--volume=/run:/host:ro', '-v kept:/k'],
    { volumes: ['./a b:/a', '/run:/host:ro', 'kept:/k'] },
  ],
  [['--workdir=/src', '--volume=.:/src'], { mountPoint: '/src', volumes: ['.:/src'] }],
  [['--privileged=false', '--user root'], { root: true }],
])('%j is carried over', ([flags, container]) => {
  expect(readDockerFlags(flags)).toEqual({ container, unsupported: [] });
});

test.for([
  '--memory-reservation=1g',
  '--pid host',
  '--network=other',
  '--workdir=/elsewhere',
  '--security-opt apparmor=unconfined',
  '--volume=~/.config:/config',
  '--volume=/home/$USER:/home',
  '--ulimit files=1',
  '--ulimit __proto__=1',
  '--cgroupns=constructor',
  '--init',
])('%s is listed, and the flags around it are kept', (flag) => {
  expect(readDockerFlags(['--cpus=2', flag, '--privileged'])).toEqual({
    container: { cpus: 2, privileged: true },
    unsupported: [flag],
  });
});

test.for([
  { volumes: ['./../up:/mnt'] },
  { volumes: ['../up:/mnt'] },
  { volumes: ['src/a:/mnt'] },
  { volumes: ['.:relative'] },
  { volumes: ['.:/'] },
  { volumes: ['.:/mnt:rshared'] },
  { volumes: ['.:/.forkwright/node'] },
  { mountPoint: '/a/../.forkwright' },
  { tmpfs: ['/mnt:dev'] },
  { ulimits: { nofile: 'many' } },
  { capabilities: ['SYS_PTRACE,SYS_ADMIN'] },
])('a container with %j is refused', (container) => {
  expect(containerSchema.safeParse(container).success).toBe(false);
});
