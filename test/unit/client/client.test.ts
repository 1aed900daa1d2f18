import { describe, expect, test } from "@jest/globals";
import { id, MaxUint256, verifyTypedData, Wallet } from "ethers";
import { createClient } from "../../../shared/client/index.ts";
import { digestOf, permitTypedData, requestTypedData, signingArguments } from "../../../shared/client/typed-data.ts";

const addressOf = (name) => new Wallet(id(name)).address;
const [FORWARDER, TARGET, TOKEN, THIEF] = ["forwarder", "target", "token", "thief"].map(addressOf);
const key = new Wallet(id("user"));
const CALL = { chainId: 1, target: TARGET, data: "0x1234", feeToken: TOKEN, maxFee: 100n };
const MINED = { status: "mined", final: false, success: true, messageIds: [] };

const permit = (spender, value, { domain, ...message } = {}) =>
  permitTypedData(
    { name: "Token", version: "1", chainId: 1, verifyingContract: TOKEN, ...domain },
    { owner: key.address, spender, value, nonce: 0n, deadline: 9n, ...message },
  );

function quote({ chainId = 1, forwarder = FORWARDER, permits = [permit(FORWARDER, 100n)], ...changes } = {}) {
  const fees = { feeToken: TOKEN, feeRecipient: THIEF, gasFee: 60n, valueFee: 40n };
  const request = { signer: key.address, target: TARGET, data: "0x1234", value: 5n, gas: 6n, nonce: 7n, deadline: 8n };
  return { typedData: requestTypedData(chainId, forwarder, { ...request, ...fees, ...changes }), permits };
}

const problem = (status, code, more) => Response.json({ code, detail: code, ...more }, { status });

/** A client whose API gives these replies in turn, and a wallet that remembers what it signed. */
function scripted(...replies) {
  const [sent, signed] = [[], []];
  async function fetch(url, { method, body }) {
    sent.push({ route: `${method} ${new URL(url).pathname}`, body: body && JSON.parse(body) });
    const reply = replies.length > 1 ? replies.shift() : replies[0];
    if (reply instanceof Error) throw reply;
    return reply instanceof Response ? reply.clone() : Response.json(reply);
  }
  const wallet = {
    getAddress: async () => key.address,
    signTypedData: (...args) => signed.push(args) && key.signTypedData(...args),
  };
  const client = createClient({ url: " https://relayer.invalid/ ", fetch });
  return { client, sent, signed, send: (call, options) => client.send(wallet, { ...CALL, ...call }, options) };
}

describe("signs nothing when the API offers", () => {
  test.each(
    [
      ["another chain", "quote_mismatch", { chainId: 2 }],
      ["another signer", "quote_mismatch", { signer: THIEF }],
      ["another target", "quote_mismatch", { target: THIEF }],
      ["other data", "quote_mismatch", { data: "0x123400" }],
      ["another fee token", "quote_mismatch", { feeToken: THIEF }],
      ["another forwarder than was named", "quote_mismatch", { forwarder: THIEF }, { forwarder: FORWARDER }],
      ["another value than was named", "quote_mismatch", {}, { value: 4 }],
      ["other gas than was named", "quote_mismatch", {}, { gas: 7 }],
      ["another deadline than was named", "quote_mismatch", {}, { deadline: 7 }],
      ["fees that together pass the ceiling", "fee_over_max", { valueFee: 41n }],
      ["a negative fee that hides a high one", "quote_mismatch", { gasFee: 1000n, valueFee: -999n }],
      ["a permit above the ceiling", "allowance_over_max", { permits: [permit(FORWARDER, 101n)] }],
      [
        "a permit above the allowance",
        "allowance_over_max",
        { permits: [permit(FORWARDER, 501n)] },
        { allowance: 500 },
      ],
      ["a permit for another spender", "quote_mismatch", { permits: [permit(THIEF, 100n)] }],
      [
        "a permit of another token",
        "quote_mismatch",
        { permits: [permit(FORWARDER, 1n, { domain: { verifyingContract: THIEF } })] },
      ],
      ["a permit on another chain", "quote_mismatch", { permits: [permit(FORWARDER, 1n, { domain: { chainId: 2 } })] }],
    ].map(([what, code, offer, call = {}]) => ({ what, code, offer, call })),
  )("$what", async ({ code, offer, call }) => {
    const { send, signed } = scripted(quote(offer));
    await expect(send(call)).rejects.toMatchObject({ name: "RelayError", code });
    expect(signed).toEqual([]);
  });

  const spend = { token: TOKEN, amount: 50 };
  test.each([
    ["a permit to spend, for a call that spends nothing", permit(TARGET, 50n), undefined],
    ["a permit to spend more", permit(TARGET, MaxUint256), spend],
    ["a permit that lets another spend", permit(THIEF, 50n), spend],
  ])("%s", async (_, offered, spend) => {
    const { send, signed } = scripted(problem(422, "permit_required", { permit: offered }));
    await expect(send({ spend })).rejects.toMatchObject({ code: "quote_mismatch" });
    expect(signed).toEqual([]);
  });
});

test("signs its own types and domain, whatever the API calls them", async () => {
  const honest = quote({ permits: [] });
  const types = { Order: [{ name: "gasFee", type: "uint256" }] };
  const domain = { ...honest.typedData.domain, name: "Exchange" };
  const { send, sent } = scripted(
    { ...honest, typedData: { ...honest.typedData, types, primaryType: "Order", domain } },
    MINED,
  );
  await send();
  expect(verifyTypedData(...signingArguments(honest.typedData), sent[1].body.signature)).toBe(key.address);
});

test("lets a fee permit cover the standing orders that it placed", async () => {
  const second = quote({ permits: [permit(FORWARDER, 200n)] });
  const { send } = scripted(quote(), { status: "held" }, second, MINED);
  expect(await send({ holdUntil: { deposited: 1 } })).toEqual({ status: "held" });
  expect(await send()).toEqual(MINED);
});

test("lets the caller refuse a quote", async () => {
  const { send, signed } = scripted(quote());
  await expect(send({}, { onQuote: () => Promise.reject(new Error("too dear")) })).rejects.toThrow("too dear");
  expect(signed).toEqual([]);
});

test.each([
  ["maxFee", { maxFee: 1e18 }],
  ["maxFee", { maxFee: undefined }],
  ["target", { target: "ShuttleTerminal" }],
  ["spend.amount", { spend: { token: TOKEN, amount: "1.5" } }],
])("names a bad %s before it asks the API", async (field, call) => {
  const { send, sent } = scripted(quote());
  await expect(send(call)).rejects.toMatchObject({ code: "invalid_field", details: { field } });
  expect(sent).toEqual([]);
});

test("sends the same signed request again when a reply is lost", async () => {
  const { send, sent, signed } = scripted(
    quote(),
    new TypeError("fetch failed"),
    new Response("", { status: 502 }),
    MINED,
  );
  await send();
  const posts = sent.filter(({ route }) => route === "POST /v1/relay");
  expect(posts).toEqual([posts[0], posts[0], posts[0]]);
  expect(signed).toHaveLength(2);
});

describe("following", () => {
  const withMessage = { ...MINED, messageIds: [id("message")] };

  test("goes on through a reorg and a failed delivery, until the message is delivered", async () => {
    const { client } = scripted(
      { ...MINED, messageIds: undefined },
      { status: "submitted" },
      ...[problem(404, "message_not_found"), { state: "failed" }, { state: "delivered", success: true }].flatMap(
        (reply) => [withMessage, reply],
      ),
    );
    const steps = [];
    await client.follow("0x01", { onProgress: ({ status, delivery }) => steps.push(delivery?.state ?? status) });
    expect(steps).toEqual(["mined", "submitted", "mined", "failed", "delivered"]);
  });

  test("throws when the call fails on the destination", async () => {
    const { client } = scripted(withMessage, { state: "delivered", success: false, reason: "TicketAlreadyUsed()" });
    const details = { revertReason: "TicketAlreadyUsed()" };
    await expect(client.follow("0x01")).rejects.toMatchObject({ code: "destination_reverted", details });
  });

  test("waits for finality when asked to, and throws the reason of an end", async () => {
    const expired = {
      status: "expired",
      final: true,
      success: false,
      reason: { code: "expired", detail: "Too late." },
    };
    await expect(scripted(MINED, expired).client.follow("0x01", { until: "final" })).rejects.toThrow("Too late.");
  });

  test("gives the request's id when the wait is stopped", async () => {
    const stop = new AbortController();
    const sending = scripted(quote(), { status: "waiting" }).send(
      {},
      { signal: stop.signal, onProgress: () => stop.abort() },
    );
    await expect(sending).rejects.toMatchObject({ code: "aborted", details: { id: digestOf(quote().typedData) } });
  });
});
