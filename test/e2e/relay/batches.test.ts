import { beforeAll, expect, test } from "@jest/globals";
import { Contract } from "ethers";
import { ForwarderAbi, ShuttleDeparturesAbi } from "../../../shared/chain/generated/abis.ts";
import { mined, useChains, vendorContract } from "../../support/chains.ts";
import { approvedWallet, CHECK_IN_AMOUNT, reservePaidShuttle, signCheckIn } from "../../support/check-ins.ts";
import { randomAddress, useRelay } from "../../support/relay.ts";

const local = useChains({ emptyBlocks: false, courier: "manual" });
const startRelay = useRelay(() => local.alpha);

const FEE = 10_000n;
const feeRecipient = randomAddress();
let departures: Contract;

beforeAll(async () => {
  await reservePaidShuttle(local);
  departures = new Contract(local.alpha.contracts.ShuttleDepartures, ShuttleDeparturesAbi, local.alpha.provider);
});

async function passenger(balance = 100n * CHECK_IN_AMOUNT) {
  const { alpha } = local;
  const wallet = await approvedWallet(alpha, randomAddress(), balance);
  const forwarder = new Contract(alpha.contracts.Forwarder, ForwarderAbi, wallet);

  let nonce = 0n;
  async function checkIn(relay, { shuttle = 1, ...changes } = {}) {
    const terms = { nonce: nonce++, deadline: 2n ** 40n, feeRecipient, gasFee: FEE, ...changes };
    const { id, request, signature } = await signCheckIn(alpha, wallet, shuttle, terms);
    const work = { kind: "forward", forwarder: forwarder.target, request, signature, permits: [] };
    return { id: await relay.submit(work, { id }), work };
  }

  const checkIns = async () => Number((await departures.ticketOf(1, wallet.address)).amount / CHECK_IN_AMOUNT);
  return { usdc: vendorContract(alpha, "USDC", wallet), checkIn, checkIns, forwarder };
}

/** Runs `interfere` after the sender has simulated and signed, just before the node gets the transaction. */
function beforeBroadcast(relay, interfere) {
  relay.proxy.intercept = async ({ method }) => {
    if (method !== "eth_sendRawTransaction") return;
    relay.proxy.intercept = () => undefined;
    await interfere();
  };
}

test("requests that wait together share a transaction, and a bad one is refused alone", async () => {
  const relay = await startRelay();
  const [ann, bob] = [await passenger(), await passenger()];
  const jobs = [await ann.checkIn(relay), await bob.checkIn(relay, { shuttle: 99 }), await bob.checkIn(relay)];
  const [first, refused, last] = await relay.finish(...jobs.map(({ id }) => id));

  expect(refused).toMatchObject({ status: "failed", reason: { code: "would_revert", detail: "UnknownShuttle(99)" } });
  expect([first.status, last.status, last.transaction]).toEqual(["succeeded", "succeeded", first.transaction]);
  expect([await ann.checkIns(), await bob.checkIns(), await relay.count()]).toEqual([1, 1, 1]);
});

test.each([
  ["count", { maxRequests: "2" }],
  ["gas", { maxGas: "1700000" }],
  ["size", { maxBytes: "2000" }],
])("a batch keeps to the limit on %s, with several transactions in flight", async (_, batch) => {
  const relay = await startRelay({ batch });
  const ann = await passenger();
  for (let i = 0; i < 5; i++) await ann.checkIn(relay);
  await relay.run();

  expect((await relay.slots()).map(({ jobIds }) => jobIds.length)).toEqual([2, 2, 1]);
  await relay.finish(...(await relay.slots()).flatMap(({ jobIds }) => jobIds));
  expect(await ann.checkIns()).toBe(5);
});

test("a request that no transaction can hold is refused", async () => {
  const relay = await startRelay();
  const { id } = await (await passenger()).checkIn(relay, { gas: 15_000_000n });
  expect((await relay.finish(id))[0].reason.code).toBe("too_large");
});

test("of two requests that one balance can pay for, one is sent and the other refused, at no loss", async () => {
  const relay = await startRelay();
  const ann = await passenger(CHECK_IN_AMOUNT + FEE);
  const jobs = [await ann.checkIn(relay), await ann.checkIn(relay)];
  const views = await relay.finish(...jobs.map(({ id }) => id));

  expect(views).toMatchObject([{ status: "succeeded" }, { status: "failed", reason: { code: "fee_not_paid" } }]);
  expect([await relay.count(), relay.losses]).toEqual([1, []]);
});

test("each request gets its own result when things change after simulation", async () => {
  const relay = await startRelay();
  const people = [await passenger(), await passenger(), await passenger()];
  const jobs = [];
  for (const person of people) jobs.push(await person.checkIn(relay));
  beforeBroadcast(relay, async () => {
    await mined(people[1].usdc.approve(departures.target, 0, { nonce: 2 }));
    await mined(people[2].usdc.approve(local.alpha.contracts.Forwarder, 0, { nonce: 2 }));
  });

  expect(await relay.finish(...jobs.map(({ id }) => id))).toMatchObject([
    { status: "succeeded" },
    { status: "failed", reason: { code: "reverted", detail: "ERC20: transfer amount exceeds allowance" } },
    { status: "failed", reason: { code: "fee_not_paid" } },
  ]);
  expect(relay.losses).toMatchObject([{ id: jobs[2].id, fault: "signer" }]);
});

test.each([
  ["before we simulate", (_, interfere) => interfere()],
  ["just ahead of our transaction", beforeBroadcast],
])("a request that somebody else submits %s gets that transaction's result", async (_, when) => {
  const relay = await startRelay();
  const [ann, bob] = [await passenger(), await passenger()];
  const [taken, other] = [await ann.checkIn(relay), await bob.checkIn(relay)];
  let theirs: { hash: string };
  await when(relay, async () => {
    theirs = await mined(bob.forwarder.execute([taken.work], { nonce: 2 }));
  });

  const views = await relay.finish(taken.id, other.id);
  expect(views).toMatchObject([{ status: "succeeded", transaction: { hash: theirs.hash } }, { status: "succeeded" }]);
  expect(await ann.checkIns()).toBe(1);
});

test("finds a cancelled nonce behind a provider that limits log ranges", async () => {
  const relay = await startRelay();
  relay.proxy.intercept = ({ method, params: [filter] }) =>
    method === "eth_getLogs" && filter.toBlock - filter.fromBlock >= 10
      ? { error: { code: -32005, message: "block range is too wide" } }
      : undefined;
  const ann = await passenger();
  const { id, work } = await ann.checkIn(relay);
  const cancel = await mined(ann.forwarder.cancelNonce(work.request.nonce, { nonce: 2 }));

  const [view] = await relay.finish(id);
  expect(view).toMatchObject({ status: "failed", reason: { code: "nonce_used" }, transaction: { hash: cancel.hash } });
  expect(await relay.count()).toBe(0);
});

test("a gas limit that would starve the call reverts the transaction, and the request stays usable", async () => {
  const relay = await startRelay();
  const [ann, bob] = [await passenger(), await passenger()];
  const { id, work } = await ann.checkIn(relay);
  await expect(mined(bob.forwarder.execute([work], { nonce: 2, gasLimit: 420_000 }))).rejects.toThrow(/reverted/);

  expect((await relay.finish(id))[0].status).toBe("succeeded");
  expect(await ann.checkIns()).toBe(1);
});

test("a veto ends a job without a transaction", async () => {
  const relay = await startRelay();
  const { id } = await (await passenger()).checkIn(relay);
  const ending = { status: "failed", reason: { code: "policy", detail: "No." } };
  relay.sender.hooks.veto = async () => new Map([[id, ending]]);

  expect((await relay.finish(id))[0]).toMatchObject(ending);
  expect(await relay.count()).toBe(0);
});
