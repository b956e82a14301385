import { useQuery } from '@tanstack/react-query';
import { Component, type ReactNode, useEffect } from 'react';
import { Redirect, Route, Switch, useLocation } from 'wouter';
import type { Session } from '../../app/server/api/session.ts';
import { sessionKey } from '../api/hooks.ts';
import { useLiveUpdates } from '../api/live.ts';
import { request } from '../api/request.ts';
import { Page } from '../components/page.tsx';
import { Empty, Loading, Problem } from '../components/states.tsx';
import { pages } from '../pages.ts';
import { useShortcuts } from './keyboard.ts';
import { Link, useHref } from './navigation.tsx';
import { SessionContext } from './session.ts';
import { SignIn } from './sign-in.tsx';
import { TopBar } from './top-bar.tsx';

/** Keeps the top bar working when a page throws. */
class PageBoundary extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError(error: Error) {
    return { error };
  }

  override render() {
    const { error } = this.state;
    return error ? <Problem error={error} retry={() => location.reload()} /> : this.props.children;
  }
}

function Frame() {
  const [path] = useLocation();
  const href = useHref();
  const live = useLiveUpdates();
  useShortcuts();
  useEffect(() => {
    if (path) scrollTo(0, 0);
  }, [path]);
  return (
    <>
      <a className="skip" href="#content">
        Skip to the content
      </a>
      <TopBar live={live} />
      <main id="content" tabIndex={-1}>
        <PageBoundary key={path}>
          <Switch>
            {pages.map(({ path, page: Content }) => (
              <Route key={path} path={path}>
                <Content />
              </Route>
            ))}
            <Route path="/">
              <Redirect to={href(pages[0]?.path ?? '/access')} replace />
            </Route>
            <Route path="/sign-in">
              <SignIn />
            </Route>
            <Route>
              <Page title="Not found">
                <Empty title="There is no page at this address">
                  Choose one from the bar above, or <Link to="/">go to the start</Link>.
                </Empty>
              </Page>
            </Route>
          </Switch>
        </PageBoundary>
      </main>
    </>
  );
}

export function App() {
  const { data, error, refetch } = useQuery({
    queryKey: sessionKey,
    queryFn: () => request<Session>('/auth/session'),
  });
  if (!data) return <main>{error ? <Problem error={error} retry={refetch} /> : <Loading />}</main>;
  return (
    <SessionContext value={data}>
      {data.repositories.length > 0 ? (
        <Frame />
      ) : (
        <main>
          <SignIn />
        </main>
      )}
    </SessionContext>
  );
}
