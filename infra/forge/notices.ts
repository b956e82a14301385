import type { IncomingHttpHeaders } from 'node:http';
import type { Comment } from './comments.ts';

/** The little that we keep of a webhook: where to look, and the few facts that cannot be asked for later. */
export type Notice =
  | {
      kind: 'pullRequest';
      number: number;
      action: string;
      head: string;
      base?: string;
      labels?: string[];
      label?: string;
      sender: string;
    }
  | { kind: 'review'; number: number }
  | { kind: 'comment'; comment: Comment }
  | { kind: 'push'; ref: string }
  | { kind: 'mergeGroup'; action: string; head: string; headRef: string; base: string }
  | { kind: 'rerequest'; head: string; everything: boolean; sender: string };

/** What a webhook says of its repository. */
export interface Addressee {
  id?: number;
  name: string;
  defaultBranch?: string;
}

export interface Webhook {
  /** Of the route that receives it. */
  path: string;
  largestBody: number;
  /** What to tell a sender whose signature is wrong. Undefined if it is right. */
  signatureProblem(headers: IncomingHttpHeaders, body: Buffer): string | undefined;
  /** It has no notice when its event means nothing to us. */
  read(headers: IncomingHttpHeaders, body: Buffer): { repo?: Addressee; notice?: Notice };
}
