import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { launch } from '../support/processes.ts';
import { startRedis } from '../support/redis.ts';
import { canFillDisks } from '../support/small-disk.ts';
import type { Team } from './team.ts';
import type { World } from './world.ts';

/** What the faults saw, for the checks at the end. */
export interface Notes {
  /** Attempts whose runner died or froze, and when. */
  lost: { id: number; at: number; frozen: boolean }[];
  /** From a restart to the first status of a pull request that was opened while the server was down. */
  catchUpsMs: number[];
}

export interface Scene {
  world: World;
  team: Team;
  notes: Notes;
  /** A whole number below this one. */
  draw(below: number): number;
}

export interface Fault {
  name: string;
  /** What it strikes. Two faults of one part never overlap. */
  part?: string;
  /** Settles when the part is whole again. */
  strike(scene: Scene): unknown;
}

const attemptsOn = (world: World, index: number) =>
  world
    .rows("select id from attempts where status = 'running' and runner = ?", world.runners[index].name)
    .map(({ id }) => id);

/** A fault that meets an idle runner shows little, so work is made until this one has some. */
async function untilBusy({ world, team }: Scene, index: number): Promise<void> {
  let looks = 0;
  await world.until(`work on runner ${index}`, () => {
    const { exitCode, signalCode } = world.runners[index].child;
    if (exitCode !== null || signalCode)
      throw new Error(`Runner ${index} ended by itself: ${signalCode ?? exitCode}`);
    if (attemptsOn(world, index).length > 0) return true;
    if (++looks % 25 === 0) team.openSound();
    return false;
  });
}

async function killServer({ world, team, notes }: Scene) {
  await world.server.stop('SIGKILL');
  const unheardOf = team.openSound();
  await world.github.delivered();
  const restartedAt = Date.now();
  await world.startServer();
  await world.until(`a status on #${unheardOf.number}`, () => unheardOf.status());
  notes.catchUpsMs.push(Date.now() - restartedAt);
}

async function killRunner(scene: Scene, index: number) {
  const { world, notes } = scene;
  await untilBusy(scene, index);
  await world.runners[index].stop('SIGKILL');
  notes.lost.push(...attemptsOn(world, index).map((id) => ({ id, at: Date.now(), frozen: false })));
  await world.startRunner(index);
}

/** A freeze costs no lease when the job's report was already sent, or its run is cancelled. Then it is done again. */
async function freezeRunner(scene: Scene, index: number) {
  const { world, notes } = scene;
  const { child, name } = world.runners[index];
  const expired = "select 1 from attempts where runner = ? and reason like '%stopped answering'";
  const before = world.rows(expired, name).length;
  for (let tries = 1; world.rows(expired, name).length === before; tries++) {
    if (tries > 20) throw new Error(`Runner ${index} lost no lease in 20 freezes`);
    await untilBusy(scene, index);
    const at = Date.now();
    child.kill('SIGSTOP');
    const held = attemptsOn(world, index);
    await world
      .until('the end of a lease', () => attemptsOn(world, index).length === 0)
      .finally(() => {
        notes.lost.push(...held.map((id) => ({ id, at, frozen: true })));
        child.kill('SIGCONT');
      });
  }
}

async function fillDisk(scene: Scene) {
  const { world } = scene;
  await untilBusy(scene, 0);
  const { child, data } = world.runners[0];
  const filler = `/proc/${child.pid}/root${data}/filler`;
  const { stderr } = await launch(['dd', 'if=/dev/zero', `of=${filler}`, 'bs=1M', 'count=200']).ended;
  if (!stderr.includes('No space left')) throw new Error(`The disk did not fill: ${stderr}`);
  // How long the fault lasts.
  await sleep(3000);
  rmSync(filler);
}

async function restartRedis({ world }: Scene) {
  await world.redis.stop('SIGKILL');
  world.redis = await startRedis(world.redis.port);
}

function refusal(status: number, when: 'before' | 'after'): Fault {
  return {
    name: `GitHub answers ${status || 'nothing'}${when === 'after' ? ' after a write' : ''}`,
    strike({ world, draw }) {
      const retryAfter = status === 403 || status === 429 ? 1 + draw(2) : undefined;
      const method = when === 'after' ? ['POST', 'POST', 'PATCH', 'PUT'][draw(4)] : undefined;
      // Statuses are most of the writes, and the easiest to repeat.
      const path =
        when === 'after'
          ? [/comments/, /pulls|receive-pack/, /releases|receive-pack/, /./][draw(4)]
          : undefined;
      world.github.fail({ status, when, retryAfter, method, path, times: 1 + draw(3) });
    },
  };
}

const webhooks = (fault: 'drop' | 'double' | 'reorder'): Fault => ({
  name: `webhooks: ${fault}`,
  strike: ({ world, draw }) => world.github.webhooks(fault, { times: 1 + draw(6) }),
});

function renameRepository({ world: { github }, draw }: Scene) {
  github.renameRepository(`${['acme', 'corp'][draw(2)]}/Engine-${github.hub.nextId()}`);
}

function renameDefaultBranch({ world: { github } }: Scene) {
  github.renameBranch(github.state.settings.default_branch, `trunk-${github.hub.nextId()}`);
}

export const faults: Fault[] = [
  { name: 'the server is killed', part: 'server', strike: killServer },
  { name: 'a runner is killed', part: 'runner 1', strike: (scene) => killRunner(scene, 1) },
  { name: 'a runner freezes past its lease', part: 'runner 2', strike: (scene) => freezeRunner(scene, 2) },
  ...(canFillDisks ? [{ name: "a runner's disk fills", part: 'runner 0', strike: fillDisk }] : []),
  { name: 'Redis restarts', part: 'redis', strike: restartRedis },
  { name: 'Redis is flushed', part: 'redis', strike: ({ world }) => world.redis.flush() },
  { name: 'the repository is renamed', strike: renameRepository },
  { name: 'the default branch is renamed', strike: renameDefaultBranch },
  ...(['drop', 'double', 'reorder'] as const).map(webhooks),
  ...[403, 429, 502].map((status) => refusal(status, 'before')),
  ...[502, 0].map((status) => refusal(status, 'after')),
];
