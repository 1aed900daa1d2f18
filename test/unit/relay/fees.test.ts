import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { bumpedFees, marketFromHistory, meetsMarket, openingFees } from "../../../shared/relay/fees.ts";

const wei = fc.oneof(fc.bigInt(0n, 30n), fc.bigInt(0n, 10n ** 12n));
const market = fc.record({ baseFee: wei, tip: wei });

test("a bump satisfies geth, meets the market and keeps to the cap", () => {
  let bumps = 0;
  fc.assert(
    fc.property(market, market, wei, (then, now, cap) => {
      const previous = openingFees(then, cap * 8n);
      const next = bumpedFees(previous, now, cap * 8n);
      if (next === undefined) return;
      bumps++;
      for (const fee of ["maxFee", "tip"]) {
        expect(next[fee]).toBeGreaterThan(previous[fee]);
        expect(next[fee] * 100n).toBeGreaterThanOrEqual(previous[fee] * 110n);
      }
      expect([meetsMarket(next, now), next.tip <= next.maxFee, next.maxFee <= cap * 8n]).toEqual([true, true, true]);
    }),
    { seed: 1, numRuns: 1000 },
  );
  expect(bumps).toBeGreaterThan(200);
});

test("the market is the next block's base fee and the median tip, at least minTip", () => {
  const history = { baseFeePerGas: [5n, 6n, 7n, 8n], reward: [[900n], [2n], [3n]] };
  expect(marketFromHistory(history, 0n)).toEqual({ baseFee: 8n, tip: 3n });
  expect(marketFromHistory(history, 30n).tip).toBe(30n);
  expect(marketFromHistory({ baseFeePerGas: [5n] }, 0n).tip).toBe(1n);
});
