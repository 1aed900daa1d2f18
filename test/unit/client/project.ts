import { cpSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll } from "@jest/globals";

/** A folder in which only ethers and the built client are installed. */
export function useClientProject() {
  const project = mkdtempSync(join(tmpdir(), "client-user-"));
  afterAll(() => rmSync(project, { recursive: true }));

  const installed = join(project, "node_modules/shuttle-relayer");
  cpSync(".build/client", join(installed, ".build/client"), { recursive: true });
  cpSync("package.json", join(installed, "package.json"));
  symlinkSync(resolve("node_modules/ethers"), join(project, "node_modules/ethers"));
  return project;
}
