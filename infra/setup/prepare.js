// Installs and builds whatever is out of date. This is plain JavaScript with no
// dependencies, because it runs on Node 20 in a clone that has no node_modules yet.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../..", import.meta.url));
const packagedBin = join(root, "node_modules", ".bin");
const systemPath = (process.env.PATH ?? "")
  .split(delimiter)
  .filter((entry) => entry !== packagedBin)
  .join(delimiter);
const packagedPath = packagedBin + delimiter + systemPath;

/**
 * A command's output is shown only if it fails, and on stderr: the stdout of `cdk synth` is data.
 * @param {string} command
 * @param {string[]} args
 * @param {string} path
 * @returns {void}
 */
function run(command, args, path) {
  const env = { ...process.env, PATH: path, HARDHAT_DISABLE_TELEMETRY: "true" };
  const { status, signal, error, output } = spawnSync(command, args, { cwd: root, env, maxBuffer: 2 ** 28 });
  if (status === 0) return;
  if (signal === null) console.error(output?.join("") ?? "");
  console.error(`"${command} ${args.join(" ")}" failed: ${error?.message ?? signal ?? `exit code ${status}`}`);
  process.exit(status ?? 1);
}

/**
 * @param {string} path A file or a folder, relative to the root.
 * @returns {string[]}
 */
function filesAt(path) {
  if (!statSync(join(root, path)).isDirectory()) return [path];
  return readdirSync(join(root, path))
    .sort()
    .flatMap((name) => filesAt(join(path, name)));
}

/**
 * Does `work` unless its outputs exist and were made from the same inputs.
 * @param {{ title: string, inputs: string[], outputs: string[], stamp: string }} step
 * @param {() => void} work
 * @returns {void}
 */
function unlessFresh({ title, inputs, outputs, stamp }, work) {
  const hash = createHash("sha256");
  for (const file of inputs.flatMap(filesAt)) hash.update(file).update(readFileSync(join(root, file)));
  const digest = hash.digest("hex");

  const stampFile = join(root, stamp);
  const isBuilt = [stamp, ...outputs].every((path) => existsSync(join(root, path)));
  if (isBuilt && readFileSync(stampFile, "utf8") === digest) return;

  console.error(`${title}…`);
  work();
  mkdirSync(dirname(stampFile), { recursive: true });
  writeFileSync(stampFile, digest);
}

/** @returns {boolean} */
function hasHardhatRuntime() {
  const args = ["--eval", "require('@nomicfoundation/edr')"];
  return spawnSync(join(packagedBin, "node"), args, { cwd: root }).status === 0;
}

unlessFresh(
  {
    title: "Installing dependencies, which takes a minute or two",
    inputs: ["package-lock.json"],
    outputs: ["node_modules/.bin/node"],
    stamp: "node_modules/.installed",
  },
  () => run("npm", ["ci", "--include=dev", "--no-audit", "--no-fund", "--loglevel=error"], systemPath),
);

// Under Node 20, npm skips Hardhat's native package, which asks for Node 22, and drops it
// again at every `npm install`. The same npm installs it when it runs on the packaged Node.
if (!hasHardhatRuntime()) {
  console.error("Installing Hardhat's native runtime…");
  const flags = ["--no-save", "--ignore-scripts", "--include=dev", "--no-audit", "--no-fund", "--loglevel=error"];
  run("npm", ["install", ...flags], packagedPath);
}

unlessFresh(
  {
    title: "Compiling contracts, which takes up to a minute",
    inputs: ["contracts", "hardhat.config.ts", "package-lock.json", "infra/setup/generate-abis.ts"],
    outputs: [".build/artifacts", "shared/chain/generated/abis.ts", "shared/chain/generated/types"],
    stamp: ".build/compiled",
  },
  () => {
    run("hardhat", ["build", "--no-tests"], packagedPath);
    run("node", ["infra/setup/generate-abis.ts"], packagedPath);
  },
);

unlessFresh(
  {
    title: "Building the client",
    inputs: ["shared/client", "shared/chain/generated/abis.ts", "infra/setup/build-client.ts"],
    outputs: [".build/client/index.js", ".build/client/types"],
    stamp: ".build/client-built",
  },
  () => run("node", ["infra/setup/build-client.ts"], packagedPath),
);
