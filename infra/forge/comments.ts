export interface Comment {
  id: number;
  /** Of the pull request or issue. */
  number: number;
  author: string;
  body: string;
  /** When it was written, to the second. */
  at?: number;
}

export interface CommentCalls {
  /**
   * Makes our one comment that starts with `marker` say `body`, and gives its id. It looks before it creates,
   * and a comment of anyone else's is never taken for ours.
   */
  ensureComment(comment: { number: number; marker: string; body: string; knownId?: number }): Promise<number>;
  /** The comments written since a time, anywhere in the repository. Edited ones are left out, as a writer can edit anyone's. */
  commentsSince(since: number): Promise<Comment[]>;
  react(commentId: number, content: '+1' | '-1'): Promise<void>;
}
