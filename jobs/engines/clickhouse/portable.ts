/** What differs from one test server to the next. */
export interface Whereabouts {
  hostname: string;
  tcpPort: number;
  data: string;
}

/** A test's output, as a server on `localhost` with the standard port and folder would have printed it. */
export function portableOutput(output: string, { hostname, tcpPort, data }: Whereabouts): string {
  const name = new RegExp(`(?<![\\w-])${hostname.replace(/\W/g, '\\$&')}(?![\\w-])`, 'g');
  return output
    .replaceAll(data, '/var/lib/clickhouse')
    .replace(name, 'localhost')
    .replace(new RegExp(`(?<=PORT |localhost\t|127\\.0\\.0\\.\\d+\t)${tcpPort}\\b`, 'g'), '9000');
}
