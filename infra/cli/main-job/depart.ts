import { WAIT_SECONDS } from "./fill.ts";
import { check, type Flight, usdc, waitFor } from "./flight.ts";
import { readShuttle } from "./timeline.ts";
import { relayedBy } from "./wallets.ts";

/** Leaves the stack at rest, with no webhook and no schedule: nothing can then start a function. */
export async function letADayPass({ stack, departures, witness, say }: Flight, id: bigint): Promise<void> {
  await stack.webhooks.set({ mode: "off" });
  await stack.idle();
  witness.reset();

  await stack.advanceTime(WAIT_SECONDS);
  check(await departures.canSend(id), "the shuttle to be ready and still here");
  say("A day passes on both chains, and the shuttle may leave");
}

export async function departOnSchedule(flight: Flight, id: bigint): Promise<void> {
  const { stack, departures, witness, say } = flight;
  check(witness.count("queue") + witness.count("schedule") === 0, "no function to run before the schedules start");
  say("Webhooks are off and the queues are empty. The schedules start");
  stack.schedules.start();

  const sent = await waitFor("the shuttle to depart", async () =>
    (await departures.queryFilter(departures.filters.ShuttleSent(id))).at(0),
  );
  check(witness.count("schedule", "keeper") > 0, "a schedule to start the keeper");
  check(witness.count("http") === 0, "no webhook or request to have a part in the departure");
  say(`${usdc(sent.args.amount)} enter Stargate (${await relayedBy(flight, stack.alpha, sent.transactionHash)})`);

  await waitFor("the API to show the departure", async () =>
    (await readShuttle(flight, id))?.timeline.some(({ step }) => step === "departed"),
  );
}
