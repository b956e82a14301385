import { type GitHub, ifStatus } from './client.ts';

export interface Comment {
  id: number;
  /** Of the pull request or issue. */
  number: number;
  author: string;
  body: string;
}

/**
 * Makes our one comment that starts with `marker` say `body`, and gives its id. It looks before it creates,
 * and a comment of anyone else's is never taken for ours.
 */
export async function ensureComment(
  github: GitHub,
  { number, marker, body, knownId }: { number: number; marker: string; body: string; knownId?: number },
): Promise<number> {
  const { rest, at } = github;
  const text = `${marker}\n${body}`;
  const edit = (id: number) =>
    rest.issues.updateComment({ ...at, comment_id: id, body: text }).catch(ifStatus(404));
  if (knownId && (await edit(knownId))) return knownId;

  const login = await github.login();
  const all = await rest.paginate(rest.issues.listComments, { ...at, issue_number: number, per_page: 100 });
  const ours = all.find((comment) => comment.user?.login === login && comment.body?.startsWith(marker));
  if (ours && (ours.body === text || (await edit(ours.id)))) return ours.id;
  return (await rest.issues.createComment({ ...at, issue_number: number, body: text })).data.id;
}

/** The comments written since a time, anywhere in the repository. Edited ones are left out, as a writer can edit anyone's. */
export async function commentsSince({ rest, at }: GitHub, since: number): Promise<Comment[]> {
  const query = { ...at, since: new Date(since).toISOString().replace(/\.\d+/, ''), per_page: 100 };
  const all = await rest.paginate(rest.issues.listCommentsForRepo, query);
  return all
    .filter((comment) => comment.created_at === comment.updated_at)
    .map(({ id, issue_url, user, body }) => ({
      id,
      number: Number(issue_url.split('/').at(-1)),
      author: user?.login ?? 'ghost',
      body: body ?? '',
    }));
}

export async function react({ rest, at }: GitHub, commentId: number, content: '+1' | '-1'): Promise<void> {
  await rest.reactions.createForIssueComment({ ...at, comment_id: commentId, content });
}
