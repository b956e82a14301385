import { type ReactNode, type SyntheticEvent, useState } from 'react';
import { useRepo, useSession } from '../frame/session.ts';
import { Button } from './button.tsx';
import { Dialog } from './dialog.tsx';
import type { IconName } from './icon.tsx';
import { Notice } from './states.tsx';

/** Gets the values of the named inputs. What it throws is shown. */
type Act = (values: Record<string, string>) => Promise<unknown>;

function useAttempt(act: Act) {
  const [{ busy, problem }, setState] = useState<{ busy?: boolean; problem?: string }>({});
  async function attempt(values: Record<string, string> = {}) {
    if (busy) return;
    setState({ busy: true });
    await act(values).then(
      () => setState({}),
      (error: Error) => setState({ problem: error.message }),
    );
  }
  return { busy, problem, attempt, forget: () => setState({}) };
}

function Refusal({ problem }: { problem?: string }) {
  return problem ? (
    <div role="alert">
      <Notice tone="bad">{problem}</Notice>
    </div>
  ) : null;
}

interface FormProps {
  /** The words on its button. */
  submit: string;
  act: Act;
  primary?: boolean;
  children?: ReactNode;
}

/** Keeps what was typed when the server refuses it. */
export function Form({ submit, act, primary = true, children }: FormProps) {
  const { busy, problem, attempt } = useAttempt(act);
  function send(event: SyntheticEvent<HTMLFormElement>) {
    event.preventDefault();
    attempt(Object.fromEntries(new FormData(event.currentTarget)) as Record<string, string>);
  }
  return (
    <form className="stack" onSubmit={send}>
      {children}
      <Refusal problem={problem} />
      <Button type="submit" look={primary && 'primary'} busy={busy}>
        {submit}
      </Button>
    </form>
  );
}

interface ActionProps {
  act: Act;
  /** Asks first, in a dialog with this content: a sentence, or `Field`s whose values `act` gets. */
  dialog?: { title: string; content: ReactNode; submit?: string };
  icon?: IconName;
  primary?: boolean;
  /** Why it cannot be done now. */
  disabled?: string | false;
  /** Whether permission to read is enough. */
  forReaders?: boolean;
  children: string;
}

/** A button that changes something. Without write permission it is disabled, and says why. */
export function Action({ act, dialog, icon, primary, disabled, forReaders, children }: ActionProps) {
  const { actor } = useSession();
  const { write, name } = useRepo();
  const [asking, setAsking] = useState(false);
  const { busy, problem, attempt, forget } = useAttempt(act);
  const denied = actor
    ? !write && !forReaders && `This needs write permission on ${name}`
    : 'Sign in to do this';
  const obstacle = denied || disabled || undefined;
  const actAndClose: Act = (values) => act(values).then(() => setAsking(false));
  return (
    <>
      <Button
        look={primary && 'primary'}
        icon={icon}
        busy={busy}
        disabled={Boolean(obstacle)}
        title={obstacle}
        onClick={() => (dialog ? setAsking(true) : attempt())}
      >
        {children}
      </Button>
      {asking && dialog && (
        <Dialog title={dialog.title} onClose={() => setAsking(false)}>
          <Form submit={dialog.submit ?? children} act={actAndClose}>
            {dialog.content}
          </Form>
        </Dialog>
      )}
      {problem && (
        <Dialog title={`${children}: not done`} onClose={forget}>
          <Refusal problem={problem} />
        </Dialog>
      )}
    </>
  );
}
