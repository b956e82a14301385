import { setTimeout as sleep } from 'node:timers/promises';
import { randomFrom, shuffled } from '../../jobs/suites/random.ts';
import { Audit } from './audit.ts';
import { handovers, unsettled, violations } from './checks.ts';
import { faults, type Scene } from './faults.ts';
import { seedRepository, Team } from './team.ts';
import { World } from './world.ts';

const habits = [
  'shipFix',
  'openBroken',
  'openAndCancel',
  'openAndMend',
  'mergeFix',
  'openSound',
  'openTwins',
  'collideNumbers',
] as const;

interface Options {
  folder: string;
  seed: number;
  /** Each round has every kind of fault and every habit of the team once. */
  rounds: number;
  /** The mean time between two faults. */
  gapMs: number;
  serverFlags?: string[];
  serverEnv?: object;
  say?(text: string): void;
}

/** Strikes while a team works, then lets things settle. The seed fixes the order, but not how real processes interleave. */
export async function faultRun({ folder, seed, rounds, gapMs, serverFlags = [], serverEnv, say }: Options) {
  const world = new World(folder, serverFlags, serverEnv);
  const random = randomFrom(seed);
  const team = new Team(world);
  const scene: Scene = {
    world,
    team,
    notes: { lost: [], catchUpsMs: [] },
    draw: (below) => Math.floor(random() * below),
  };
  const problems: string[] = [];
  const going: Promise<unknown>[] = [];
  const begin = (work: () => unknown) => {
    going.push(
      Promise.resolve()
        .then(work)
        .catch((error) => {
          problems.push(error.message);
          world.giveUp();
        }),
    );
    return going.at(-1);
  };
  const struck = new Map<string | undefined, Promise<unknown>>();
  const audit = new Audit(world, team);
  let auditing: Promise<unknown> | undefined;
  let isOver = false;
  async function keepAuditing() {
    for (; !isOver; await sleep(500)) await audit.look();
    await audit.look();
  }
  try {
    await world.start((github) => seedRepository(github, rounds));
    auditing = keepAuditing().catch((error) => problems.push(error.message));
    for (let round = 1; round <= rounds && problems.length + audit.problems.size === 0; round++) {
      say?.(`round ${round} of ${rounds}`);
      const work = shuffled(habits, random);
      for (const [index, fault] of shuffled(faults, random).entries()) {
        if (index % 2 === 0 && work.length > 0) begin(() => team[work.pop()]());
        await sleep(random() * 2 * gapMs);
        await struck.get(fault.part);
        struck.set(
          fault.part,
          begin(() => fault.strike(scene)),
        );
      }
    }
    await Promise.all(going);
    const unspent = world.github.hub.faults.unspent;
    await world.github.heal();
    await world.until('the end', () => unsettled(scene).length === 0 || sleep(800), 180_000).catch(() => {});
    isOver = true;
    await auditing;
    return {
      problems: [...problems, ...audit.problems, ...unsettled(scene), ...violations(scene)],
      faults: rounds * faults.length - unspent,
      pullRequests: world.github.pulls().length,
      backports: world.rows('select 1 from backports').length,
      releases: world.github.releases().length,
      audited: { verdicts: audit.verdicts.size, presences: audit.presences.size },
      retries: world
        .rows("select reason from attempts where status = 'error'")
        .map(({ reason }) => reason as string),
      handovers: handovers(scene),
      catchUpsMs: scene.notes.catchUpsMs,
      log: world.log,
    };
  } finally {
    isOver = true;
    await auditing;
    await world.stop();
  }
}
