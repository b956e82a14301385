import type { CommentCalls } from './comments.ts';
import type { Webhook } from './notices.ts';
import type { LabelCalls, PullRequestCalls } from './pull-requests.ts';
import type { ReleaseCalls } from './releases.ts';
import type { RepositoryCalls } from './repository.ts';
import type { StatusCalls } from './statuses.ts';

export type * from './comments.ts';
export type * from './notices.ts';
export type * from './pull-requests.ts';
export type * from './releases.ts';
export type * from './repository.ts';
export type * from './statuses.ts';

/** One repository on a forge. A call that the forge refuses, or does not answer, throws a `ForgeError`. */
export interface Forge
  extends RepositoryCalls,
    PullRequestCalls,
    LabelCalls,
    CommentCalls,
    StatusCalls,
    ReleaseCalls {
  /** `owner/name`, as last known. */
  readonly name: string;
  /** Who our comments and pull requests are from. */
  login(): Promise<string>;
  /** For git. Ask each time, since a token may run out. */
  token(): Promise<string>;
  /** Follows a rename or a transfer: to the new name, or to the id while that name is not known. */
  relocate(to: string | number): void;
  /** Another repository, read with this one's credential. */
  other(name: string): Forge;
  /** `hasRoom` says whether a write that only shows progress can be afforded. `budget` is of requests. */
  readonly rate: { readonly hasRoom: boolean; readonly budget?: { remaining: number; limit: number } };
}

/** How people sign in to the dashboard through the forge. */
export interface SignIn {
  authorizeUrl(redirectUri: string, state: string): string;
  /** Who the forge gave this code to. */
  loginBehind(redirectUri: string, code: string): Promise<string>;
}

/** A forge as a whole. Making one asks it nothing. */
export interface ForgeHost {
  /** Where its pages are. */
  site: string;
  /** The repositories of one host share one budget of requests. */
  connect(name: string): Forge;
  /** Only a server needs these two, so their variables are checked when they are called. */
  webhook(): Webhook;
  signIn(): SignIn | undefined;
}
