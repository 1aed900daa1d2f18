import { type ChildProcess, type ChildProcessByStdio, spawn } from "node:child_process";
import { createRequire } from "node:module";
import type { Socket } from "node:net";
import type { Readable } from "node:stream";

export interface AnvilOptions {
  chainId: number;
  /** Further command-line arguments, such as `--no-mining`. */
  args?: string[];
}

export interface Anvil {
  rpcUrl: string;
  /** Resolves once the process is gone. Safe to call twice. */
  stop(): Promise<void>;
}

/** Without a limit anvil writes old states to the home folder. A full node keeps only recent ones too. */
const STATES_KEPT = 512;

/** The package's own `anvil` command is a Node wrapper, which would stand between us and the process. */
function findBinary(): string {
  const name = `@foundry-rs/anvil-${process.platform}-${process.arch === "x64" ? "amd64" : process.arch}`;
  try {
    const wrapper = createRequire(import.meta.url).resolve("@foundry-rs/anvil/package.json");
    return createRequire(wrapper).resolve(`${name}/bin/anvil`);
  } catch (cause) {
    throw new Error(`The local chains need ${name}, which is not installed: run "npm ci".`, { cause });
  }
}

/**
 * Exit and signal handlers miss SIGKILL and a crash, and a test runner hides them. A pipe does not:
 * the kernel closes it however this process ends, and the shell that reads it then kills `pid`.
 */
function killWhenWeEnd(pid: number): ChildProcess {
  return spawn("/bin/sh", ["-c", 'read _; kill -9 "$0"', String(pid)], {
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
  });
}

function closed(child: ChildProcess): Promise<void> {
  return new Promise((resolve) => child.once("close", () => resolve()));
}

function listeningUrl(anvil: ChildProcessByStdio<null, Readable, Readable>): Promise<string> {
  return new Promise((resolve, reject) => {
    let output = "";
    const read = (chunk: Buffer): void => {
      output += chunk;
      const address = /Listening on (127\.0\.0\.1:\d+)\s/.exec(output)?.[1];
      if (address === undefined) return;
      // Anvil logs every request, and would block on a full pipe.
      for (const stream of [anvil.stdout, anvil.stderr]) stream.off("data", read).resume();
      resolve(`http://${address}`);
    };
    anvil.stdout.on("data", read);
    anvil.stderr.on("data", read);
    anvil.once("error", (cause) => reject(new Error(`anvil did not start: ${cause.message}`, { cause })));
    anvil.once("close", (code, signal) => reject(new Error(`anvil did not start (${signal ?? code}): ${output}`)));
  });
}

/** Starts a chain on a free port of 127.0.0.1. It neither outlives this process nor keeps it alive. */
export async function startAnvil({ chainId, args = [] }: AnvilOptions): Promise<Anvil> {
  const history = args.includes("--prune-history") ? [] : ["--prune-history", String(STATES_KEPT)];
  const listen = ["--host", "127.0.0.1", "--port", "0", "--color", "never"];
  // Detached, so that Ctrl-C reaches only the caller, which can then stop things in order.
  const anvil = spawn(findBinary(), [...listen, "--chain-id", String(chainId), ...history, ...args], {
    stdio: ["ignore", "pipe", "pipe"],
    detached: true,
  });
  const children = anvil.pid === undefined ? [anvil] : [anvil, killWhenWeEnd(anvil.pid)];
  const allClosed = Promise.all(children.map(closed));
  const handles = children.flatMap((child) => [child, ...child.stdio.filter((pipe) => pipe !== null)]) as Socket[];

  const killAll = (): void => {
    for (const child of children) child.kill("SIGKILL");
  };
  // The watchdog must not be left holding a process id that the system may give out again.
  anvil.once("exit", killAll);

  const rpcUrl = await listeningUrl(anvil);
  for (const handle of handles) handle.unref();

  return {
    rpcUrl,
    async stop(): Promise<void> {
      for (const handle of handles) handle.ref();
      killAll();
      await allClosed;
    },
  };
}
