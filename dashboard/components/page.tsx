import { type ReactNode, useEffect } from 'react';
import { Link } from '../frame/navigation.tsx';
import type { Tone } from './badge.tsx';

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · Forkwright`;
  }, [title]);
}

interface PageProps {
  title: string;
  /** Beside the title, such as a status. */
  badge?: ReactNode;
  subtitle?: ReactNode;
  /** The pages above this one, outermost first. */
  trail?: { to: string; label: string }[];
  /** The last item of the breadcrumbs, if it differs from the title. */
  here?: string;
  actions?: ReactNode;
  children?: ReactNode;
}

/** A page's heading, and its parts one below the other. */
export function Page({ title, badge, subtitle, trail, here, actions, children }: PageProps) {
  useTitle(title);
  return (
    <div className="page stack">
      <div className="page-head row">
        <div className="page-name">
          {trail && (
            <nav className="trail" aria-label="Breadcrumb">
              {trail.map(({ to, label }) => (
                <Link key={to} to={to}>
                  {label}
                </Link>
              ))}
              {here}
            </nav>
          )}
          <div className="row">
            <h1>{title}</h1>
            {badge}
          </div>
          {subtitle && <div className="subtitle">{subtitle}</div>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </div>
      {children}
    </div>
  );
}

interface CardProps {
  title?: ReactNode;
  /** At the end of its heading: a count, a filter, buttons. */
  actions?: ReactNode;
  /** No padding, for a table. */
  flush?: boolean;
  children: ReactNode;
}

export function Card({ title, actions, flush, children }: CardProps) {
  return (
    <section className="card">
      {(title || actions) && (
        <div className="card-head row">
          {title && <h2>{title}</h2>}
          {actions && <div className="row">{actions}</div>}
        </div>
      )}
      <div className={flush ? undefined : 'card-body stack'}>{children}</div>
    </section>
  );
}

/** Named values side by side. Those that are undefined, null or false are left out. */
export function Facts({ facts }: { facts: Record<string, ReactNode> }) {
  const known = Object.entries(facts).filter(([, value]) => value || value === 0);
  return (
    <dl className="facts">
      {known.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** A row of headline figures. */
export function Stats({ stats }: { stats: { label: string; value: ReactNode; tone?: Tone }[] }) {
  return (
    <dl className="stats">
      {stats.map(({ label, value, tone }) => (
        <div key={label} className="card">
          <dt>{label}</dt>
          <dd className={tone && `toned tone-${tone}`}>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
