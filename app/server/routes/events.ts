import { PassThrough } from 'node:stream';
import type { Access } from '../access.ts';
import type { UpdateEvent } from '../api/session.ts';
import type { Routes } from '../fastify.ts';
import type { Services } from '../services.ts';

const heartbeatMs = 20_000;
const mostUnreadBytes = 1 << 20;

/** The stream that keeps the dashboard live. */
export function eventRoutes(api: Routes, { changes }: Services, access: Access): void {
  const schema = {
    summary: 'Server-sent events that name what has changed',
    description: 'Each message is a JSON list of `{repo, topic}`.',
  };
  const options = { schema, config: { ownAccess: true }, exposeHeadRoute: false };
  api.get('/events', options, async (request, reply) => {
    const readableNow = async () =>
      (await access.readable(await access.identify(request))).map(({ name }) => name);
    let readable = await readableNow();
    if (request.socket.destroyed) return reply.hijack();
    const stream = new PassThrough();
    function write(text: string) {
      if (stream.writableLength > mostUnreadBytes) stream.destroy();
      if (stream.writable) stream.write(`${text}\n\n`);
    }
    function tell(batch: UpdateEvent[]) {
      const theirs = batch.filter(({ repo }) => readable.includes(repo));
      if (theirs.length > 0) write(`data: ${JSON.stringify(theirs)}`);
    }
    // It keeps proxies from hanging up, and ends the stream of someone who has lost their access.
    const heartbeat = setInterval(async () => {
      readable = await readableNow().catch(() => []);
      if (readable.length > 0) write(':');
      else stream.end();
    }, heartbeatMs);
    changes.on('batch', tell);
    reply.raw.once('close', () => {
      clearInterval(heartbeat);
      changes.off('batch', tell);
    });
    write(':');
    return reply.type('text/event-stream').header('x-accel-buffering', 'no').send(stream);
  });
}
