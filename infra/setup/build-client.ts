// Builds `shuttle-relayer/client`. Node runs no TypeScript inside node_modules, and a browser none at all.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { buildSync } from "esbuild";

const ENTRY = "shared/client/index.ts";
const FOLDER = ".build/client";

rmSync(FOLDER, { recursive: true, force: true });

// For the browser, so that importing one of Node's modules fails the build.
buildSync({
  entryPoints: [ENTRY],
  outfile: `${FOLDER}/index.js`,
  bundle: true,
  platform: "browser",
  format: "esm",
  target: "es2022",
  external: ["ethers"],
});

const declarations = ["--declaration", "--emitDeclarationOnly", "--rootDir", "shared", "--outDir", `${FOLDER}/types`];
const language = ["--ignoreConfig", "--strict", "--target", "es2024", "--module", "nodenext", "--skipLibCheck"];
execFileSync("tsc", [ENTRY, ...declarations, ...language, "--allowImportingTsExtensions"], { stdio: "inherit" });
