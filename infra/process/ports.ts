import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { retry } from '../retry.ts';

/** Distinct loopback ports that were free a moment ago. Whoever binds one should be ready to try again. */
export async function freePorts(amount: number): Promise<number[]> {
  const servers = Array.from({ length: amount }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** Another process may take a port between `freePorts` and the bind, so a start that says so is tried again. */
export function retryOnTakenPort<T>(start: () => Promise<T>, saidBy: (error: unknown) => string): Promise<T> {
  return retry(start, { tries: 3, when: (error) => /already in use|EADDRINUSE/i.test(saidBy(error)) });
}
