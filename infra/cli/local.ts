import { relative } from "node:path";
import { type LocalStack, startStack } from "../local/stack.ts";
import { removeOldStackFile, STACK_FILE, writeStackFile } from "../local/stack-file.ts";
import { interruption } from "./interrupt.ts";
import { MAIN_JOB_STACK, runMainJob } from "./main-job/run.ts";

const shown = (path: string): string => relative(process.cwd(), path);

/** Starts a stack, runs the main job on it and then `afterwards`, and stops it whatever happens. */
async function fly(signal: AbortSignal, afterwards?: (stack: LocalStack) => Promise<void>): Promise<void> {
  console.log("Starting the local stack");
  const stack = await startStack({ ...MAIN_JOB_STACK, signal, onProgress: (step) => console.log(`   ${step}`) });
  try {
    await Promise.race([runMainJob(stack, console.log), interruption(signal)]);
    await afterwards?.(stack);
  } catch (cause) {
    throw new Error(`${(cause as Error).message}\nThe functions' logs are in ${shown(stack.folder)}`, { cause });
  } finally {
    await stack.stop();
  }
}

export function demo(signal: AbortSignal): Promise<void> {
  return fly(signal);
}

export function start(signal: AbortSignal): Promise<void> {
  removeOldStackFile();
  return fly(signal, async (stack) => {
    const removeStackFile = writeStackFile(stack);
    console.log("\nThe stack is up. Ctrl-C stops it.");
    console.log(`   API        ${stack.apiUrl}`);
    for (const { name, rpcUrl } of stack.chains) console.log(`   ${name.padEnd(11)}${rpcUrl}`);
    if (stack.defender) console.log(`   Defender   ${stack.defender.apiUrl}`);
    console.log(`   Addresses  ${shown(STACK_FILE)}`);
    console.log(`   Logs       ${shown(stack.folder)}`);
    await interruption(signal).catch(removeStackFile);
  });
}
