import type { BackportDetail } from '../../../app/server/api/backports.ts';
import { post } from '../../api/hooks.ts';
import { Action } from '../../components/action.tsx';
import { Field } from '../../components/fields.tsx';
import { useNavigate } from '../../frame/navigation.tsx';
import { useRepo } from '../../frame/session.ts';
import type { Branch } from './looks.ts';

function useOrder() {
  const repo = useRepo().name;
  return (
    id: string,
    verb: 'request' | 'retry' | 'decline' | 'confirm' | 'chain' | 'accept' | 'reject',
    branch = '',
    more?: { reason?: string; head?: string },
  ) =>
    post<BackportDetail>(`/backports/${encodeURIComponent(id)}/${verb}`, {
      repo,
      branches: [branch],
      ...more,
    });
}

function BranchField({ names }: { names: string[] }) {
  return (
    <Field label="To the branch">
      <select name="branch">
        {names.map((name) => (
          <option key={name}>{name}</option>
        ))}
      </select>
    </Field>
  );
}

/** For a pull request that has no row yet. */
export function RequestAny({ branches }: { branches: Branch[] }) {
  const order = useOrder();
  const navigate = useNavigate();
  async function request({ number = '', branch = '' }: Record<string, string>) {
    const { id } = await order(/(\d+)\D*$/.exec(number)?.[1] ?? number, 'request', branch);
    navigate(`/backports?${new URLSearchParams({ pr: id, on: branch })}`);
  }
  const content = (
    <>
      <Field label="Pull request" hint="Its number">
        <input name="number" required pattern="\s*#?\d+\s*" inputMode="numeric" autoComplete="off" />
      </Field>
      <BranchField names={branches.map(({ name }) => name)} />
    </>
  );
  return (
    <Action
      icon="plus"
      act={request}
      disabled={branches.length === 0 && 'There are no release branches'}
      dialog={{ title: 'Backport a pull request', submit: 'Backport', content }}
    >
      Backport a pull request
    </Action>
  );
}

export function RequestPrerequisite({ id, branch }: { id: string; branch: string }) {
  const order = useOrder();
  return (
    <Action icon="pull" act={() => order(id, 'request', branch)}>
      Backport it
    </Action>
  );
}

/** A dialog whose answer is the order's `reason`. */
const askWhy = (title: string, hint: string) => ({
  title,
  content: (
    <Field label="Why" hint={hint}>
      <input name="reason" maxLength={1000} autoComplete="off" />
    </Field>
  ),
});

/** Accepting names the commit on show, so nothing is approved that was pushed meanwhile. */
export function ReviewOrders({ id, cell }: { id: string; cell: BackportDetail['cells'][number] }) {
  const order = useOrder();
  const { branch, head, can } = cell;
  if (!can.accept && !can.reject) return null;
  const rejecting = askWhy(
    `Reject the proposal for ${branch}?`,
    'Its pull request is closed, and a person resolves the conflict.',
  );
  return (
    <div className="row">
      {can.accept && (
        <Action primary icon="check" act={() => order(id, 'accept', branch, { head })}>
          Accept
        </Action>
      )}
      {can.reject && (
        <Action icon="cross" dialog={rejecting} act={({ reason }) => order(id, 'reject', branch, { reason })}>
          Reject
        </Action>
      )}
    </div>
  );
}

/** What can be done about one pull request, and about the branch on show. */
export function Orders({
  detail,
  branch,
  show,
}: {
  detail: BackportDetail;
  branch?: string;
  show(branch: string): void;
}) {
  const order = useOrder();
  const { id, otherBranches, cells, gaps } = detail;
  const cell = cells.find((each) => each.branch === branch);
  const gap = cell ? undefined : gaps.find(({ lacking }) => lacking === branch);
  const declining = askWhy(
    `Decline the backport to ${branch}?`,
    'It is shown on the pull request. A retry takes it back.',
  );
  return (
    <div className="row">
      {gap && (
        <Action
          primary
          icon="pull"
          act={() => order(id, 'request', branch)}
        >{`Backport to ${branch}`}</Action>
      )}
      {(cell?.can.confirm || gap?.lookalike) && (
        <Action icon="check" act={() => order(id, 'confirm', branch)}>
          The branch has it
        </Action>
      )}
      {cell?.can.chain && (
        <Action primary icon="pull" act={() => order(id, 'chain', branch)}>
          Backport with its prerequisites
        </Action>
      )}
      {cell?.can.retry && (
        <Action icon="again" act={() => order(id, 'retry', branch)}>
          Retry
        </Action>
      )}
      {(gap || cell?.can.decline) && (
        <Action
          icon="minus"
          dialog={declining}
          act={({ reason }) => order(id, 'decline', branch, { reason })}
        >
          Decline
        </Action>
      )}
      <Action
        icon="plus"
        disabled={otherBranches.length === 0 && 'It is meant for every branch already'}
        dialog={{
          title: 'Backport to another branch',
          submit: 'Backport',
          content: <BranchField names={otherBranches} />,
        }}
        act={({ branch: other = '' }) => order(id, 'request', other).then(() => show(other))}
      >
        Backport to another branch
      </Action>
    </div>
  );
}
