import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import MarkdownIt from 'markdown-it';
import { expect } from 'vitest';
import { freePorts } from '../../infra/process/ports.ts';
import { test } from '../support/fixtures.ts';
import { cleanEnv, cli, launch, projectRoot } from '../support/processes.ts';
import { lacks } from '../support/programs.ts';

/** Each `sh` block, with the lines of the `text` block that follows it. */
function stepsOf(page: string): { commands: string; shown: string[] }[] {
  const blocks = new MarkdownIt().parse(page, {}).filter(({ type }) => type === 'fence');
  return blocks.flatMap(({ info, content }, at) => {
    const next = blocks[at + 1];
    const shown = next?.info === 'text' ? next.content.trim().split('\n') : [];
    return info === 'sh' ? [{ commands: content, shown }] : [];
  });
}

/** A whole line, in which `…` stands for any text. */
function patternOf(line: string): RegExp {
  const escaped = line.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
  return new RegExp(`^${escaped.replaceAll('…', '.*')}$`, 'm');
}

const endOfStep = '=== end of step ===';

test.skipIf(lacks('curl'))(
  "the tutorial's commands work, and print what it shows",
  async ({ folder, onTestFinished }) => {
    const [serverPort, githubPort] = await freePorts(2);
    const page = readFileSync(join(projectRoot, 'docs/tutorial.md'), 'utf8').replace(
      /\b(8080|9000)\b/g,
      (port) => `${port === '8080' ? serverPort : githubPort}`,
    );
    const [install, ...steps] = stepsOf(page);

    // Installing would change this checkout and the machine, so the built command is put on the PATH instead.
    expect(install.commands).toBe('npm ci && npm link\n');
    const bin = join(folder, 'bin');
    mkdirSync(bin);
    writeFileSync(join(bin, 'forkwright'), `#!/bin/sh\nexec '${process.execPath}' '${cli}' "$@"\n`, {
      mode: 0o755,
    });

    const script = [
      'exec 2>&1',
      "trap 'kill $server_pid $github_pid 2>/dev/null || true' EXIT",
      "trap 'exit 1' TERM",
      ...steps.map(({ commands }) => `${commands}echo; echo '${endOfStep}'`),
    ].join('\n');
    const shell = launch(['sh', '-ec', script], {
      cwd: projectRoot,
      env: { HOME: folder, PATH: `${bin}:${dirname(process.execPath)}:${cleanEnv.PATH}` },
    });
    onTestFinished(async ({ task }) => {
      const { stdout } = await shell.stop();
      // After a time-out, only this says which step waited.
      if (task.result?.state === 'fail') console.error(stdout);
    });

    const { code, stdout } = await shell.ended;
    expect(code).toBe(0);
    const printed = stdout.split(endOfStep);
    expect(steps.flatMap(({ shown }) => shown)).toContain('"context":"Mergeable Check"');
    for (const [at, { commands, shown }] of steps.entries())
      for (const line of shown) expect(printed[at], commands).toMatch(patternOf(line));
  },
);
