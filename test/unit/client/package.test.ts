import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "@jest/globals";
import { useClientProject } from "./project.ts";

const project = useClientProject();

test("the built client runs and has its types in a project that has only ethers", () => {
  writeFileSync(
    join(project, "main.mts"),
    `import { createClient, ShuttleDeparturesAbi } from "shuttle-relayer/client";
    const client = createClient({ url: "https://relayer.invalid", fetch: async () => Response.json({ chains: [{ name: "one" }] }) });
    console.log((await client.chains())[0].name, ShuttleDeparturesAbi.encodeFunctionData("cancelCheckIn", [1]).length);
    // @ts-expect-error
    () => ShuttleDeparturesAbi.encodeFunctionData("cancelCheckIn", []);
    // @ts-expect-error
    () => client.status(1);`,
  );
  const run = (command, ...args) => {
    const { status, stdout, stderr } = spawnSync(command, args, { cwd: project, encoding: "utf8" });
    return { status, output: stdout + stderr };
  };

  expect(run(process.execPath, "main.mts")).toEqual({ status: 0, output: "one 74\n" });
  const flags = ["--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext", "--target", "es2022"];
  expect(run(resolve("node_modules/.bin/tsc"), "main.mts", ...flags)).toEqual({ status: 0, output: "" });
});
