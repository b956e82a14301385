import type { UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Tone } from './badge.tsx';
import { Button } from './button.tsx';
import { Icon, type IconName } from './icon.tsx';

interface EmptyProps {
  title: string;
  icon?: IconName;
  /** What to do next. */
  children?: ReactNode;
}

export function Empty({ title, icon = 'inbox', children }: EmptyProps) {
  return (
    <div className="state">
      <Icon name={icon} />
      <strong>{title}</strong>
      {children && <div>{children}</div>}
    </div>
  );
}

export function Loading() {
  return (
    <div className="state loading" role="status">
      <Icon name="spinner" />
      Loading…
    </div>
  );
}

export function Problem({ error, retry }: { error: Error; retry(): void }) {
  return (
    <div className="state" role="alert">
      <Icon name="alert" />
      <strong>This could not be shown</strong>
      <div>{error.message}</div>
      <Button onClick={() => retry()}>Try again</Button>
    </div>
  );
}

const noticeIcons: Partial<Record<Tone, IconName>> = { bad: 'alert', warn: 'alert', good: 'check' };

/** A sentence or two that must not be missed. */
export function Notice({ tone = 'neutral', children }: { tone?: Tone; children: ReactNode }) {
  return (
    <div className={`notice tone-${tone}`}>
      <Icon name={noticeIcons[tone] ?? 'info'} />
      <div>{children}</div>
    </div>
  );
}

/** Shows the answer of `useApi`, a spinner or the error. After a failed refresh, the last answer stays. */
export function Loaded<Answer>(props: {
  query: UseQueryResult<Answer>;
  children(answer: Answer): ReactNode;
}) {
  const { data, error, refetch } = props.query;
  if (data === undefined) return error ? <Problem error={error} retry={refetch} /> : <Loading />;
  return (
    <>
      {error && <Notice tone="warn">This may be out of date. {error.message}</Notice>}
      {props.children(data)}
    </>
  );
}
