import { Bot } from '../../../backports/bot/bot.ts';
import type { FeatureFactory } from '../fastify.ts';
import { backportRoutes } from '../routes/backports.ts';
import type { Served, Services } from '../services.ts';

const bots = new WeakMap<Served, Bot>();

/** The backport bot of a repository, for any feature that gives it orders or hears of its changes. */
export function botOf({ reconciler, settings }: Services, served: Served): Bot {
  const known = bots.get(served);
  if (known) return known;
  // One at a time in the background, so that a backlog is worked off in the order in which it merged.
  const lanes = { urgent: reconciler(), background: reconciler(1) };
  const bot = new Bot(served.repository, served.publisher, lanes, settings.env.FORKWRIGHT_SIGNING_KEY);
  bots.set(served, bot);
  return bot;
}

/** Bringing fixes to the release branches. */
export const backports: FeatureFactory = (services) => {
  const bot = (served: Served) => botOf(services, served);
  for (const served of services.served.values()) {
    const own = bot(served);
    own.on('change', () => services.changes.announce(served.repository.name, 'backports'));
    served.commands.handlers.set('backport', (command) => own.hear(command));
  }
  return {
    notice: (served, notice) => bot(served).notice(notice),
    sweep: (served, { open }) => bot(served).sweep(open),
    api: (routes) => backportRoutes(routes, services, bot),
  };
};
