import { finalReason } from '../../infra/forge/errors.ts';
import { apply } from './apply.ts';
import { type BackportContext, note } from './context.ts';
import { decide, dueReminder } from './decide.ts';
import type { Facts, Given } from './facts.ts';
import { observe, readPull } from './observe.ts';

/** Brings one backport as far as it can go now. */
export async function step(context: BackportContext, given: Given): Promise<void> {
  const { state, since } = context.backport;
  await followRules(context, { ...given }).catch((error) => {
    const refusal = finalReason(error);
    if (!refusal) throw error;
    return followRules(context, { ...given, refusal });
  });
  // It may have passed through another state on the way back to this one, which must not put off its reminder.
  if (context.backport.state === state) context.backport.since = since;
  await note(context, { lookedAt: Date.now() });
  const reminder = dueReminder(context.backport, context.config, Date.now());
  if (reminder) await apply(context, reminder);
}

async function followRules(context: BackportContext, facts: Facts): Promise<void> {
  for (;;) {
    const decision = decide(context.backport, facts, Date.now());
    if ('ask' in decision) {
      Object.assign(facts, { [decision.ask]: await observe[decision.ask](context, facts) });
      continue;
    }
    context.backport = decision.backport;
    await context.store.save(context.backport);
    for (const action of decision.actions) {
      const { pull, awaitsChecks } = (await apply(context, action)) ?? {};
      if (pull) facts.pull = await readPull(context, pull);
      facts.awaitsChecks ||= awaitsChecks;
    }
    if (!decision.again) return;
  }
}
