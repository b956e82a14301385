import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findProgram } from '../../infra/process/programs.ts';
import type { Command } from '../../infra/process/start.ts';
import { removeFolder } from '../../infra/storage/scratch.ts';
import { praktikaVariables } from '../../jobs/praktika/environment.ts';
import { praktikaFolder } from '../config/files.ts';
import { ConfigError } from '../config/problems.ts';
import { praktikaReader } from './praktika-reader.ts';

/** Runs `use` with the command that reads a tree's Python, in an empty folder that is removed after it. */
export async function withPython<T>(use: (command: Pick<Command, 'argv' | 'cwd' | 'env'>) => Promise<T>) {
  const python = findProgram('python3', process.env.PATH);
  if (!python) throw new ConfigError(praktikaFolder, ['reading it needs python3 on PATH. Install Python']);
  const cwd = await mkdtemp(join(tmpdir(), 'forkwright-praktika-'));
  // A version manager's python3 is a script that needs PATH. The reader clears it.
  const env = { ...praktikaVariables, HOME: cwd, PATH: process.env.PATH ?? '' };
  try {
    return await use({ argv: [python, '-I', '-B', '-X', 'utf8', '-c', praktikaReader], cwd, env });
  } finally {
    await removeFolder(cwd);
  }
}
