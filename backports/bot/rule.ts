import { type Backport, enter, type Notes, type State, type StateFields, type Status } from '../states.ts';
import type { Action, Answers, Facts, Given, Question } from './facts.ts';

/** What a rule can see. If it asks for a fact that has not been read, the decision is that question. */
export interface Case extends Given {
  backport: Backport;
  ask<Q extends Question>(question: Q): Answers[Q];
}

export interface Effects {
  notes?: Notes;
  actions?: readonly Action[];
  /** Once the backport is stored and the actions are done, the rules are to be tried again. */
  again?: boolean;
}

export type Decision =
  { ask: Question } | { rule: string; backport: Backport; actions: Action[]; again: boolean };

type Outcome<S> = (S extends State ? StateFields[S] : unknown) & Effects;

/** `match` gives the fields of the new state, or something false if the rule does not apply. */
export function rule<S extends State | 'unchanged'>(
  when: string,
  state: S,
  match: (it: Case) => Outcome<NoInfer<S>> | false | '' | null | undefined,
) {
  return { when, state, match };
}

interface Rule {
  when: string;
  state: State | 'unchanged';
  match(it: Case): Effects | false | '' | null | undefined;
}

class Unread {
  constructor(readonly question: Question) {}
}

export function firstMatch(rules: readonly Rule[], backport: Backport, facts: Facts, now: number): Decision {
  function ask<Q extends Question>(question: Q) {
    if (facts[question] === undefined) throw new Unread(question);
    return facts[question] as Answers[Q];
  }
  try {
    for (const { when, state, match } of rules) {
      const outcome = match({ ...facts, backport, ask });
      if (!outcome) continue;
      const { notes, actions = [], again = false, ...fields } = outcome;
      const next = state === 'unchanged' ? backport : enter(backport, { state, ...fields } as Status, now);
      return { rule: when, backport: { ...next, ...notes }, actions: [...actions], again };
    }
  } catch (error) {
    if (error instanceof Unread) return { ask: error.question };
    throw error;
  }
  throw new Error('the last rule must match every backport');
}
