import type { CommentCalls } from '../comments.ts';
import type { Client } from './client.ts';
import { ifStatus } from './refusals.ts';

export const commentCalls = ({ rest, at, login }: Client): CommentCalls => ({
  async ensureComment({ number, marker, body, knownId }) {
    const text = `${marker}\n${body}`;
    const edit = (id: number) =>
      rest.issues.updateComment({ ...at, comment_id: id, body: text }).catch(ifStatus(404));
    if (knownId && (await edit(knownId))) return knownId;

    const author = await login();
    const all = await rest.paginate(rest.issues.listComments, { ...at, issue_number: number, per_page: 100 });
    const ours = all.find((comment) => comment.user?.login === author && comment.body?.startsWith(marker));
    if (ours && (ours.body === text || (await edit(ours.id)))) return ours.id;
    return (await rest.issues.createComment({ ...at, issue_number: number, body: text })).data.id;
  },

  async commentsSince(since) {
    const query = { ...at, since: new Date(since).toISOString().replace(/\.\d+/, ''), per_page: 100 };
    const all = await rest.paginate(rest.issues.listCommentsForRepo, query);
    return all
      .filter((comment) => comment.created_at === comment.updated_at)
      .map(({ id, issue_url, user, body, created_at }) => ({
        at: Date.parse(created_at),
        id,
        number: Number(issue_url.split('/').at(-1)),
        author: user?.login ?? 'ghost',
        body: body ?? '',
      }));
  },

  async react(commentId, content) {
    await rest.reactions.createForIssueComment({ ...at, comment_id: commentId, content });
  },
});
