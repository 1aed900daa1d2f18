import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { SETTINGS_FILE, type SettingsSource } from "../../shared/config/settings.ts";

export const BUNDLE_HANDLER = "index.handler";

/** Parts of the AWS SDK are CommonJS, and `require` Node's own modules. */
const DEFINE_REQUIRE =
  'import{createRequire as __createRequire}from"node:module";const require=__createRequire(import.meta.url);';

/** Writes what Lambda gets. The SDK is bundled, so that the version that was tested is the one that runs. */
export function writeBundle(folder: string, entry: URL, settings: SettingsSource): void {
  buildSync({
    entryPoints: [fileURLToPath(entry)],
    outfile: join(folder, "index.mjs"),
    bundle: true,
    platform: "node",
    target: "node24",
    format: "esm",
    mainFields: ["module", "main"],
    minify: true,
    keepNames: true,
    banner: { js: DEFINE_REQUIRE },
    logLevel: "error",
  });
  writeFileSync(join(folder, SETTINGS_FILE), JSON.stringify(settings));
}
