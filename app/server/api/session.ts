export interface RepositoryView {
  name: string;
  /** All that it was known by, which older links may name. */
  names?: readonly string[];
  /** Its page on GitHub. */
  url: string;
  /** Whether the visitor may act on it. */
  write: boolean;
}

/** What the dashboard asks first, at `/auth/session`. A visitor who may read nothing gets no repositories. */
export interface Session {
  actor?: string;
  /** Whether people can sign in through GitHub. */
  github: boolean;
  repositories: RepositoryView[];
}

/** Each message of `/api/v1/events` is a list of these. */
export interface UpdateEvent {
  repo: string;
  topic: string;
}
