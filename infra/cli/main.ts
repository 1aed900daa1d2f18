import { inspect } from "node:util";
import { watchForInterrupt } from "./interrupt.ts";
import { UsageError } from "./usage-error.ts";

interface Command {
  summary: string;
  /** Lines of help on its arguments. Without them it takes none. */
  usage?: string[];
  /** Loaded late, so that help is quick and an early Ctrl-C is caught. */
  load(): Promise<(signal: AbortSignal, args: string[]) => Promise<void>>;
}

const COMMANDS = new Map<string, Command>([
  [
    "start",
    {
      summary: "Start the local stack, fly one shuttle, and stay up until Ctrl-C",
      load: async () => (await import("./local.ts")).start,
    },
  ],
  [
    "demo",
    {
      summary: "Fly the same shuttle and exit, with 0 only if the chains show the expected result",
      load: async () => (await import("./local.ts")).demo,
    },
  ],
  [
    "api-keys",
    {
      summary: "Manage the API keys of named relayers, with the AWS credentials of the environment",
      usage: [
        "create <relayer> --table <name> [--config <file>] [--json]",
        "list --table <name> [--json]",
        "revoke <API key> --table <name> [--json]",
      ],
      load: async () => (await import("./api-keys.ts")).apiKeys,
    },
  ],
]);

const HELP = [
  "Usage: shuttle-relayer <command>",
  "",
  "Commands:",
  ...[...COMMANDS].flatMap(([name, { summary, usage = [] }]) => [
    `  ${name.padEnd(10)}${summary}`,
    ...usage.map((line) => `              ${name} ${line}`),
  ]),
  "",
  "Options:",
  "  -h, --help  Show this help",
].join("\n");

function refuse(cause: string): number {
  console.error(`${cause}\n\n${HELP}`);
  return 2;
}

/** Gives the exit code. */
async function main(args: string[]): Promise<number> {
  const [name, extra] = args;
  if (name === "help" || args.includes("--help") || args.includes("-h")) {
    console.log(HELP);
    return 0;
  }
  if (name === undefined) return refuse("Name a command.");
  const command = COMMANDS.get(name);
  if (command === undefined) return refuse(`There is no command ${JSON.stringify(name)}.`);
  if (extra !== undefined && !command.usage)
    return refuse(`${name} takes no arguments, but was given ${JSON.stringify(extra)}.`);

  const interrupt = watchForInterrupt();
  try {
    const run = await command.load();
    await run(interrupt.signal, args.slice(1));
    return 0;
  } catch (error) {
    if (interrupt.signal.aborted) return interrupt.exitCode();
    if (error instanceof UsageError) return refuse(error.message);
    console.error(`\n${error instanceof Error ? error.message : inspect(error)}`);
    return 1;
  }
}

// A job that was interrupted may still be waiting for a chain that is gone.
process.exit(await main(process.argv.slice(2)));
