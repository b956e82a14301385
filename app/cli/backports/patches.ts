import { commitNamed } from '../../../backports/pick/local.ts';
import { listPatches, type Patch } from '../../../backports/pick/patches.ts';
import { openHistory } from '../../../infra/git/history.ts';
import { clip, count, shortId } from '../../../infra/text/wording.ts';
import { listMissingFixes, type MissingFix } from '../../../upstream/missing-fixes.ts';
import { columns, printJson, stripControls } from '../output.ts';

function patchRow({
  commit,
  subject,
  kind,
  origin,
  evidence,
  partial,
  safeToDrop,
  revertedBy,
  originRevertedBy,
}: Patch) {
  const notes = [
    partial && 'its diff differs',
    safeToDrop && 'safe to drop',
    revertedBy && `reverted by ${shortId(revertedBy)}`,
    originRevertedBy && `reverted there by ${shortId(originRevertedBy)}`,
  ].filter(Boolean);
  return [
    shortId(commit),
    origin ? `${kind === 'accepted' ? 'accepted as' : 'from'} ${shortId(origin)} (${evidence})` : 'own',
    `${clip(subject, 80)}${notes.length > 0 ? ` [${notes.join(', ')}]` : ''}`,
  ];
}

const fixRow = ({ commit, subject, clean }: MissingFix) => [
  shortId(commit),
  clean ? 'clean' : 'conflicts',
  clip(subject, 100),
];

export async function patches(
  branch: string,
  flags: { against: string; main?: string; missing?: boolean; json?: boolean },
): Promise<void> {
  const git = await openHistory(process.cwd());
  const tip = await commitNamed(git, branch, 'branch');
  const against = await commitNamed(git, flags.against, 'branch');
  const main = flags.main === undefined ? undefined : await commitNamed(git, flags.main, 'branch');
  if (flags.json)
    return printJson(await (flags.missing ? listMissingFixes : listPatches)(git, tip, against, main));

  const say = (rows: string[][], summary: string) =>
    console.log(`${rows.length > 0 ? `${columns(rows)}\n` : ''}${stripControls(summary)}`);
  if (!flags.missing) {
    const list = await listPatches(git, tip, against, main);
    const [own, droppable] = [
      list.filter(({ kind }) => kind === 'own'),
      list.filter(({ safeToDrop }) => safeToDrop),
    ];
    const tally = `${own.length} its own${droppable.length > 0 ? `, ${droppable.length} safe to drop` : ''}`;
    say(
      list.map(patchRow),
      `${count(list.length, 'commit')} on ${branch} and not on ${flags.against}; ${tally}.`,
    );
  }
  const fixes = await listMissingFixes(git, tip, against, main);
  if (!flags.missing && fixes.length === 0) return;
  if (!flags.missing) console.log();
  say(
    fixes.map(fixRow),
    `${branch} lacks ${count(fixes.length, 'fix', 'fixes')} backported to ${flags.against}.`,
  );
}
