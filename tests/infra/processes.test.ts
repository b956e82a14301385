import { expect } from 'vitest';
import { type Command, startProcess } from '../../infra/process/start.ts';
import { test } from '../support/fixtures.ts';
import { lacks } from '../support/programs.ts';

async function shell(script: string, more: Partial<Command> = {}) {
  const chunks: Buffer[] = [];
  const command = { argv: ['sh', '-c', script], cwd: '/', env: { PATH: process.env.PATH }, ...more };
  const started = await startProcess({ onOutput: (chunk) => chunks.push(chunk), ...command });
  return { ...(await started.exited), output: `${Buffer.concat(chunks)}` };
}

test.skipIf(lacks('/proc/self'))(
  'a process gets exactly what it is given, and its end is told exactly',
  async ({ folder }) => {
    const env = { 'odd.name': 'é\n"x"', EMPTY: '', LONG: 'x'.repeat(100_000) };
    const listed = await shell('', { argv: ['/usr/bin/env', '-0'], env });
    expect(
      listed.output
        .split('\0')
        .filter((line) => line && !line.startsWith('FORKWRIGHT_PROCESS'))
        .sort(),
    ).toEqual(
      Object.entries(env)
        .map((pair) => pair.join('='))
        .sort(),
    );
    const streams = await shell(
      'pwd; cat /dev/stdin; echo err >/dev/stderr; exec grep -E "Sig(Ign|Blk)" /proc/self/status',
      { cwd: folder, stdin: 'in\n' },
    );
    expect(streams.output).toMatch(new RegExp(`^${folder}\nin\nerr\nSigBlk:\\s0+\nSigIgn:\\s0+\n$`));
    expect(await shell('', { argv: ['printf', '[%s]', '', 'a b', '$x;'] })).toMatchObject({
      output: '[][a b][$x;]',
    });
    expect(await shell('exit 139')).toMatchObject({ code: 139, signal: null });
    expect(await shell('kill -ABRT $$', { cwd: folder })).toMatchObject({ code: null, signal: 'SIGABRT' });
    await expect(shell('', { argv: ['no-such-program'] })).rejects.toThrow(
      /could not start no-such-program.*ENOENT/,
    );
    await expect(shell('true', { cwd: '/no/such/folder' })).rejects.toThrow('ENOENT');
    await expect(shell('true', { env: { A: 'a\0b' } })).rejects.toThrow('null bytes');
  },
);
