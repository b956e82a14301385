import { useState } from 'react';
import { useLocation } from 'wouter';
import { request } from '../api/request.ts';
import { IconButton } from '../components/button.tsx';
import { Icon } from '../components/icon.tsx';
import { pages } from '../pages.ts';
import { Link, useNavigate } from './navigation.tsx';
import { useRepo, useSession } from './session.ts';
import { applyTheme, savedTheme, themes } from './theme.ts';

function RepoSwitcher({ section }: { section: string }) {
  const { repositories } = useSession();
  const repo = useRepo();
  const navigate = useNavigate();
  if (repositories.length === 1) return <span className="top-repo">{repo.name}</span>;
  return (
    <select
      className="top-repo"
      aria-label="Repository"
      value={repo.name}
      onChange={({ target }) => navigate(`${section}?repo=${encodeURIComponent(target.value)}`)}
    >
      {repositories.map(({ name }) => (
        <option key={name}>{name}</option>
      ))}
    </select>
  );
}

function ThemeButton() {
  const [theme, setTheme] = useState(savedTheme);
  const next = themes[(themes.indexOf(theme) + 1) % themes.length] ?? 'system';
  const label = `Theme: ${theme}. Change to ${next}`;
  function change() {
    applyTheme(next);
    setTheme(next);
  }
  return <IconButton label={label} icon={theme} onClick={change} />;
}

function Account() {
  const { actor } = useSession();
  const [path] = useLocation();
  if (!actor) {
    return (
      <Link className="button" to={`/sign-in?next=${encodeURIComponent(path)}`}>
        Sign in
      </Link>
    );
  }
  const signOut = () => request('/auth/sign-out', {}).finally(() => location.reload());
  return (
    <>
      <Link className="button quiet account" to="/access" title="API tokens and the audit record">
        <Icon name="person" />
        <span>{actor}</span>
      </Link>
      <IconButton label="Sign out" icon="leave" onClick={signOut} />
    </>
  );
}

/** On a phone the tabs scroll sideways, and the current one is scrolled into view. */
const current = {
  'aria-current': 'page',
  ref: (tab: HTMLElement | null) => tab?.parentElement?.scrollTo({ left: tab.offsetLeft - 100 }),
} as const;

export function TopBar({ live }: { live: boolean }) {
  const section = `/${useLocation()[0].split('/')[1]}`;
  const tabs = pages.filter(({ tab }) => tab);
  return (
    <header className="top strip">
      <Link className="top-logo" to="/">
        <img src="/assets/logo.svg" alt="Forkwright" width={26} height={26} />
      </Link>
      <RepoSwitcher section={section} />
      <nav className="top-tabs" aria-label="Pages">
        {tabs.map(({ path, tab }) => (
          <Link key={path} to={path} {...(path === section && current)}>
            {tab}
          </Link>
        ))}
      </nav>
      <div className="top-end strip">
        <span role="status" className={`top-live strip tone-${live ? 'good' : 'warn'}`}>
          {live ? 'Live' : 'Reconnecting'}
        </span>
        <ThemeButton />
        <Account />
      </div>
    </header>
  );
}
