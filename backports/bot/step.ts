import { finalReason } from '../../infra/forge/errors.ts';
import type { Commit } from '../../infra/git/history.ts';
import { parseDuration } from '../../infra/text/duration.ts';
import { shortId } from '../../infra/text/wording.ts';
import type { BackportsConfig } from '../../workflows/config/backports.ts';
import { attentionOf, type Backport, isDone } from '../states.ts';
import { afresh, type BackportContext, enter, note } from './context.ts';
import { follow } from './merge-order.ts';
import { lookForChange, noteMerged, notePresent } from './observe.ts';
import type { Fate } from './original.ts';
import { propose } from './apply.ts';
import { findCarrier, retire } from './own-branches.ts';
import { isWantedOn } from './targets.ts';
import { reminder } from './wording.ts';

/** Brings one backport as far as it can go now. */
export async function step(errand: BackportContext, fate: Fate): Promise<void> {
  const { backport } = errand;
  const was = { ...backport };
  try {
    await (backport.state === 'declined' ? noticeLanding(errand) : decide(errand, fate));
    const landedOtherwise = ['declined', 'withdrawn', 'present'].includes(backport.state);
    if (landedOtherwise) await retire(errand, 'pull');
    if (isDone(backport.state) || backport.pull) await retire(errand, 'draft');
  } catch (error) {
    const reason = finalReason(error);
    if (!reason) throw error;
    if (!isDone(backport.state)) await enter(errand, 'refused', { reason, obstacle: backport.obstacle });
  }
  // It may have passed through another state on the way back to this one, which must not put off its reminder.
  await note(errand, { lookedAt: Date.now(), ...(backport.state === was.state && { since: was.since }) });
  await remind(errand);
}

/** A fix that was declined may be put on the branch after all. */
async function noticeLanding(errand: BackportContext): Promise<void> {
  const found = await lookForChange(errand);
  if (found.present) await notePresent(errand, found);
}

async function decide(errand: BackportContext, { revert, successor }: Fate): Promise<void> {
  const { backport, picker, change, target } = errand;
  const withdraw = (by: Commit) =>
    enter(errand, 'withdrawn', {
      reason: `The original was reverted by ${shortId(by.id)}.`,
      made: undefined,
    });
  if (backport.state === 'withdrawn' && !revert) await enter(errand, 'queued', afresh(backport));

  // A branch that was cut after the merge has no backport to look for, and most pairs are such.
  const inherited =
    !backport.pull && !backport.heads && (await picker.git.isAncestor(change.tip.id, target.id));
  const pull = inherited ? undefined : await findCarrier(errand, 'pull');
  if (pull?.merged) await noteMerged(errand, pull, pull.merged.commit);
  else if (pull || revert || backport.held) {
    const found = await lookForChange(errand);
    if (found.present) return notePresent(errand, found);
    if (revert) return withdraw(revert);
    if (pull?.open) return follow(errand, pull);
    if (pull)
      return enter(errand, 'closed', {
        reason: `#${pull.number} was closed without being merged.`,
        made: undefined,
      });
    return enter(errand, 'queued', { reason: 'The branch is paused.' });
  } else await propose(errand);
  if (backport.state !== 'reverted') return;
  if (revert) await withdraw(revert);
  else if (successor && isWantedOn(backport.branch, errand, successor))
    await enter(errand, 'withdrawn', {
      reason: `The original was reverted, and landed again as #${successor.pull.number}, which has its own backport.`,
      made: undefined,
    });
}

export function isReminderDue(backport: Backport, config: BackportsConfig, now = Date.now()): boolean {
  const last = Math.max(backport.since, backport.reminders?.at ?? 0);
  return !config.dryRun && attentionOf(backport) > 0 && now - last >= parseDuration(config.remindAfter);
}

async function remind(errand: BackportContext): Promise<void> {
  const { repository, config, original, backport } = errand;
  const { number } = backport.pull ?? backport.draft ?? backport;
  if (!isReminderDue(backport, config) || number < 0) return;
  const count = (backport.reminders?.count ?? 0) + 1;
  await repository.forge.ensureComment({
    number,
    marker: `<!-- forkwright:reminder ${encodeURIComponent(backport.branch)} ${count} -->`,
    body: reminder(original, backport),
  });
  await note(errand, { reminders: { count, at: Date.now() } });
}
