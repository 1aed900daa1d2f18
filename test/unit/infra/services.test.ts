import { createHash, createPublicKey, verify } from "node:crypto";
import { GetPublicKeyCommand, SignCommand } from "@aws-sdk/client-kms";
import { GetSecretValueCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { afterAll, beforeAll, describe, expect, test } from "@jest/globals";
import { computeAddress, hexlify, N, toBigInt } from "ethers";
import { clientOptions } from "../../../infra/local/services/account.ts";
import { startSecretsService } from "../../../infra/local/services/secrets.ts";
import { startKms, startTable } from "../../support/aws.ts";

describe("the KMS stand-in", () => {
  let kms: Awaited<ReturnType<typeof startKms>>;
  beforeAll(async () => {
    kms = await startKms();
  });
  afterAll(() => kms.stop());

  const sign = (input) =>
    kms.client.send(
      new SignCommand({ KeyId: kms.keyId, MessageType: "DIGEST", SigningAlgorithm: "ECDSA_SHA_256", ...input }),
    );

  test("signs one digest anew each time, with high and low s, in DER that OpenSSL accepts", async () => {
    const { PublicKey } = await kms.client.send(new GetPublicKeyCommand({ KeyId: kms.keyId }));
    const key = createPublicKey({ key: Buffer.from(PublicKey), format: "der", type: "spki" });
    expect(computeAddress(hexlify(PublicKey.slice(-65)))).toBe(kms.address);

    const message = Buffer.from("shuttle");
    const values = new Set<bigint>();
    for (let i = 0; i < 40; i++) {
      const { Signature } = await sign({ Message: createHash("sha256").update(message).digest() });
      expect(verify("sha256", message, key, Signature)).toBe(true);
      values.add(toBigInt(Signature.slice(6 + Signature[3])));
    }
    expect(values.size).toBe(40);
    expect(new Set([...values].map((s) => s > N / 2n))).toEqual(new Set([true, false]));
  });

  test("refuses an unknown key and a message that is no digest", async () => {
    await expect(sign({ KeyId: "other", Message: new Uint8Array(32) })).rejects.toHaveProperty(
      "name",
      "NotFoundException",
    );
    await expect(sign({ Message: new Uint8Array(31) })).rejects.toHaveProperty("name", "ValidationException");
  });
});

test("the Secrets Manager stand-in gives a secret's text, or the service's error", async () => {
  const secrets = await startSecretsService();
  const client = new SecretsManagerClient(clientOptions(secrets.url));
  const read = (SecretId) => client.send(new GetSecretValueCommand({ SecretId }));
  try {
    secrets.values.set("rpc/base", "text");
    expect((await read("rpc/base")).SecretString).toBe("text");
    await expect(read("rpc/other")).rejects.toHaveProperty("name", "ResourceNotFoundException");
  } finally {
    await secrets.stop();
  }
});

test("the test table has the stack's indexes", async () => {
  const { table, stop } = await startTable();
  try {
    await table.put({ pk: "a", sk: "b", v: 1, rev: "r", data: {}, indexes: { work: { pk: "w", sk: "1" } } }, undefined);
    expect(await table.queryIndex("work", "w")).toEqual([{ key: { pk: "a", sk: "b" }, sortKey: "1" }]);
  } finally {
    await stop();
  }
});
