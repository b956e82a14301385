import { UsageError } from '../errors.ts';

/** Each kind of refusal, and whether it is final: trying again meets the same answer until a person acts. */
const isFinal = {
  unavailable: false,
  rateLimited: false,
  /** The credential was not accepted. It may only have run out. */
  unauthorized: false,
  /** Something changed after we looked. */
  stale: false,
  /** A merge waits for a required status. */
  checksPending: false,
  denied: true,
  missing: true,
  /** A rule on the branch or tag forbids the push. */
  protected: true,
  invalid: true,
};

export type RefusalKind = keyof typeof isFinal;

/** The forge refused, or did not answer. The message names the forge, and is fit to show to a user. */
export class ForgeError extends Error {
  readonly final: boolean;

  constructor(
    readonly kind: RefusalKind,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
    this.final = isFinal[kind];
  }
}

export function isRefusal(error: unknown, kind: RefusalKind): boolean {
  return error instanceof ForgeError && error.kind === kind;
}

/** The reason to show, when a person must act before another try can succeed. */
export function finalReason(error: unknown): string | undefined {
  return error instanceof UsageError || (error instanceof ForgeError && error.final)
    ? error.message
    : undefined;
}
