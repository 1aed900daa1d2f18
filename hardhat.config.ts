import { createRequire } from "node:module";
import hardhatEthers from "@nomicfoundation/hardhat-ethers";
import hardhatIgnition from "@nomicfoundation/hardhat-ignition";
import hardhatTypechain from "@nomicfoundation/hardhat-typechain";
import { defineConfig } from "hardhat/config";

// The compiler comes from npm, so that a build downloads nothing. Both profiles
// are the same: the bytecode that is tested is the bytecode that is deployed.
const compiler = {
  version: "0.8.39",
  path: createRequire(import.meta.url).resolve("solc/soljson.js"),
  isolated: false,
  settings: { evmVersion: "cancun", optimizer: { enabled: true, runs: 200 } },
};

export default defineConfig({
  plugins: [hardhatEthers, hardhatIgnition, hardhatTypechain],
  solidity: { profiles: { default: compiler, production: compiler } },
  paths: {
    sources: "contracts",
    artifacts: ".build/artifacts",
    cache: ".build/cache",
    ignition: "infra/ignition",
    tests: { solidity: "test/contracts" },
  },
  test: {
    solidity: {
      fsPermissions: { readDirectory: [".build/artifacts"] },
      fuzz: { seed: "0x5eed", runs: 128, failurePersistDir: ".build/fuzz" },
      invariant: { runs: 24, depth: 150, failOnRevert: true, failurePersistDir: ".build/invariant" },
    },
  },
  typechain: { outDir: "shared/chain/generated/types", tsNocheck: true },
});
