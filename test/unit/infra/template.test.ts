import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "@jest/globals";
import { stringify } from "yaml";
import { runCdkApp } from "../../../infra/local/synthesize.ts";

const folder = mkdtempSync(join(tmpdir(), "template-"));
afterAll(() => rmSync(folder, { recursive: true }));

function writeConfig(name, chains) {
  const file = join(folder, `${name}.yaml`);
  writeFileSync(file, stringify({ version: 1, chains }));
  return file;
}

/** Through the app of cdk.json, with template validation on. */
async function synth(name, configFile) {
  await runCdkApp(configFile, join(folder, name));
  return JSON.parse(readFileSync(join(folder, name, "ShuttleRelayer.template.json"), "utf8")).Resources;
}

const ofType = (resources, type) => Object.entries(resources).filter(([, { Type }]) => Type === type);
const keyIds = (resources) =>
  Object.fromEntries(ofType(resources, "AWS::KMS::Key").map(([id, key]) => [key.Properties.Tags[0].Value, id]));
const chain = (chainId, keys, more = {}) => ({ chainId, rpcSecret: `rpc/${chainId}`, keys, ...more });

let shipped = {};
let shrunk = {};
beforeAll(async () => {
  shipped = await synth("shipped", "shuttle-relayer.yaml");
  const portfolio = { nativeFeed: { address: `0x${"1".repeat(40)}` }, oneInch: { secret: "swaps/key" } };
  shrunk = await synth("shrunk", writeConfig("shrunk", { renamed: chain(10, ["relayer1", "funding"], { portfolio }) }));
});

/** Each action of a function's role, with the logical id or the secret that it is allowed on. */
function grantsOf(name) {
  const [, { Properties }] = ofType(shipped, "AWS::IAM::Policy").find(([id]) => id.startsWith(`Relayer${name}Role`));
  return Properties.PolicyDocument.Statement.flatMap(({ Action, Resource }) =>
    [Action].flat().flatMap((action) => [Resource].flat().map((resource) => `${action} ${JSON.stringify(resource)}`)),
  );
}

// CloudFormation replaces a resource whose logical id changes. These ids must never be edited.
test("the table and each key keep their logical ids as chains and keys are added, removed and reordered", async () => {
  const topUp = { from: "funding", to: "1 ETH", dailyCap: "2 ETH" };
  const grown = await synth(
    "grown",
    writeConfig("grown", { base: chain(8453, ["relayer1", "relayer-1", "a"], { topUp }), other: chain(10, ["a"]) }),
  );

  const pinned = {
    "relayer-1": "RelayerKeyrelayer1852E6E65",
    relayer1: "RelayerKeyrelayer123849E4E",
    a: "RelayerKeya5EA450A1",
    funding: "RelayerKeyfunding9C0F9041",
  };
  expect(keyIds(shipped)).toEqual({ "relayer-1": pinned["relayer-1"] });
  expect(keyIds(grown)).toEqual(pinned);
  expect(keyIds(shrunk)).toEqual({ relayer1: pinned.relayer1, funding: pinned.funding });
  for (const resources of [shipped, grown, shrunk]) {
    expect(ofType(resources, "AWS::DynamoDB::Table").map(([id]) => id)).toEqual(["RelayerTableDA3CB126"]);
  }
});

test("only the keeper can read 1inch's key", () => {
  const readers = ofType(shrunk, "AWS::IAM::Policy").filter(([, policy]) =>
    JSON.stringify(policy).includes("swaps/key"),
  );
  expect(readers.map(([id]) => id)).toEqual([expect.stringMatching(/^RelayerkeeperRole/)]);
});

test("the table and the keys outlive the stack", () => {
  const retained = { DeletionPolicy: "Retain", UpdateReplacePolicy: "Retain" };
  expect(shipped.RelayerKeyrelayer1852E6E65).toMatchObject({
    ...retained,
    Properties: { KeySpec: "ECC_SECG_P256K1", KeyUsage: "SIGN_VERIFY" },
  });
  expect(shipped.RelayerTableDA3CB126).toMatchObject({
    ...retained,
    Properties: { PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true } },
  });
});

test("only the sender can sign, and no role has a wildcard or a managed policy", () => {
  const names = ["api", "webhook", "indexer", "keeper", "sender"];
  expect(names.filter((name) => grantsOf(name).some((grant) => grant.startsWith("kms:")))).toEqual(["sender"]);
  expect(names.flatMap(grantsOf).filter((grant) => grant.includes("*"))).toEqual([]);
  expect(ofType(shipped, "AWS::IAM::Role").filter(([, role]) => role.Properties.ManagedPolicyArns)).toEqual([]);
});

test("the webhook function can only read its secrets and wake the indexer", () => {
  expect(grantsOf("webhook").filter((grant) => !grant.startsWith("logs:"))).toEqual([
    expect.stringMatching(/^sqs:SendMessage .*RelayerIndexerQueue[0-9A-F]{8}"/),
    expect.stringMatching(/^secretsmanager:GetSecretValue .*secret:shuttle-relayer\/webhooks\/alchemy-\?{6}"/),
  ]);
});

test("every queue that starts a function has dead letters, partial failures and room for the function's loop", () => {
  const mappings = ofType(shipped, "AWS::Lambda::EventSourceMapping");
  expect(mappings).toHaveLength(4);
  for (const [, { Properties: mapping }] of mappings) {
    const queue = shipped[mapping.EventSourceArn["Fn::GetAtt"][0]].Properties;
    const target = shipped[mapping.FunctionName.Ref].Properties;
    expect(mapping.FunctionResponseTypes).toEqual(["ReportBatchItemFailures"]);
    expect(queue.RedrivePolicy.maxReceiveCount).toBe(5);
    expect(queue.VisibilityTimeout).toBeGreaterThan(target.Timeout);
    expect(target.RecursiveLoop).toBe("Allow");
  }
});

test("without a named relayer or a receiver, the template has nothing of either", () => {
  expect(JSON.stringify(shipped)).not.toMatch(/defender|notifier/i);
});

test("a chain with no contracts gets a warning", () => {
  const metadata = readFileSync(join(folder, "shipped", "ShuttleRelayer.metadata.json"), "utf8");
  expect(metadata).toContain("deployment.json has no contracts for sepolia (chain 11155111)");
});

test("a wrong config gives its line and cause, and no stack trace", async () => {
  const file = writeConfig("wrong", { base: chain(8453, []) });
  const { message } = await synth("wrong", file).catch((error) => error);
  expect(message).toBe(`The stack does not synthesize:\n${file}:6: chains.base.keys: needs at least one key`);
});

test("more keys than the sender's environment can list are refused", async () => {
  const keys = Array.from({ length: 41 }, (_, i) => `key-${i}`);
  const file = writeConfig("many", { base: chain(8453, keys) });
  await expect(synth("many", file)).rejects.toThrow("The config names 41 keys, and the limit is 40.");
});
