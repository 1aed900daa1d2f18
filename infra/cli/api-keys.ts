import { parseArgs } from "node:util";
import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { readSettingsSource } from "../../shared/config/files.ts";
import { resolveSettings } from "../../shared/config/settings.ts";
import { type ApiKeyView, createApiKey, listApiKeys, revokeApiKey } from "../../shared/defender/api-keys.ts";
import { AWS_CLIENT_OPTIONS } from "../../shared/runtime/aws.ts";
import { dynamoTable } from "../../shared/store/dynamo-table.ts";
import type { Table } from "../../shared/store/table.ts";
import { UsageError } from "./usage-error.ts";

const OPTIONS = {
  table: { type: "string" },
  config: { type: "string", default: "shuttle-relayer.yaml" },
  json: { type: "boolean", default: false },
} as const;

const OPERANDS = new Map([
  ["create", ["a relayer's name"]],
  ["list", []],
  ["revoke", ["an API key"]],
]);

interface Arguments {
  action: string;
  operand: string;
  tableName: string;
  config: string;
  json: boolean;
}

function readArguments(args: string[]): Arguments {
  const { values, positionals } = parse(args);
  const [action = "", ...operands] = positionals.map((word) => word.trim());
  const wanted = OPERANDS.get(action);
  if (wanted === undefined) throw new UsageError("api-keys needs one of create, list and revoke.");
  if (operands.length !== wanted.length)
    throw new UsageError(`api-keys ${action} takes ${wanted[0] ?? "only options"}.`);
  if (!values.table) throw new UsageError("api-keys needs --table, with the stack's TableName output.");
  return {
    action,
    operand: operands[0] ?? "",
    tableName: values.table.trim(),
    config: values.config,
    json: values.json,
  };
}

function parse(args: string[]): ReturnType<typeof parseArgs<{ options: typeof OPTIONS; allowPositionals: true }>> {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
}

function describe({ apiKey, relayer, createdAt, revokedAt }: ApiKeyView): string {
  return `${apiKey}  ${relayer}  created ${createdAt}${revokedAt ? `  revoked ${revokedAt}` : ""}`;
}

async function perform(table: Table, { action, operand, config }: Arguments): Promise<[result: object, text: string]> {
  if (action === "list") {
    const keys = await listApiKeys(table);
    return [keys, keys.map(describe).join("\n") || "There are no API keys."];
  }
  if (action === "revoke") {
    const key = await revokeApiKey(table, operand, Date.now());
    // The operand is not repeated: it may be the secret, pasted by mistake.
    if (key === undefined) throw new Error("There is no such API key: see api-keys list.");
    return [key, describe(key)];
  }

  const names = Object.keys(resolveSettings(readSettingsSource(config)).defender.relayers);
  if (!names.includes(operand)) {
    throw new Error(`${config} has no relayer ${JSON.stringify(operand)}. It has: ${names.join(", ") || "none"}.`);
  }
  const key = await createApiKey(table, operand, Date.now());
  return [
    key,
    `API key     ${key.apiKey}\nAPI secret  ${key.apiSecret}\n\nThe secret is not stored, and cannot be shown again.`,
  ];
}

/** Uses the AWS credentials and Region of the environment. */
export async function apiKeys(_: AbortSignal, args: string[]): Promise<void> {
  const given = readArguments(args);
  const table = dynamoTable(new DynamoDBClient(AWS_CLIENT_OPTIONS), given.tableName);
  const [result, text] = await perform(table, given).catch((error: Error) => {
    if (error.name !== "ResourceNotFoundException") throw error;
    throw new Error(`There is no table ${given.tableName} in this account and Region.`);
  });
  console.log(given.json ? JSON.stringify(result, undefined, 2) : text);
}
