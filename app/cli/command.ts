import { Command as BaseCommand } from 'commander';
import { columns } from './output.ts';

/** Commander's command, with the options and the sections of help that ours share. */
export class Command extends BaseCommand {
  override createCommand(name?: string): Command {
    return new Command(name);
  }

  json(): this {
    return this.option('--json', 'print JSON');
  }

  /** For a command that is a client of the server's API. */
  asksServer(): this {
    return this.option('--repo <owner/name>', 'which repository, if the server has several')
      .json()
      .variables({ FORKWRIGHT_URL: "the server's address", FORKWRIGHT_TOKEN: 'an API token of that server' });
  }

  /** The environment variables that it reads, with what each means. */
  variables(meanings: Record<string, string>): this {
    return this.#section('Variables', columns(Object.entries(meanings)));
  }

  /** Each is a command line, less the word `forkwright`. */
  examples(...lines: string[]): this {
    return this.#section('Examples', lines.map((line) => `forkwright ${line}`).join('\n'));
  }

  #section(title: string, text: string): this {
    return this.addHelpText('after', `\n${title}:\n${text.replace(/^/gm, '  ')}`);
  }
}
