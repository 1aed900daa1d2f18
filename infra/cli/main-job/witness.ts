import { decodeBase64, hexlify, Transaction } from "ethers";
import type { LocalChain } from "../../local/chains/start.ts";
import type { Invocation, Trigger } from "../../local/host/function.ts";
import type { LocalStack } from "../../local/stack.ts";

/** Watches what starts each function and what KMS signs, so that the job can show who did what. */
export interface Witness {
  /** Forgets the invocations so far. */
  reset(): void;
  count(trigger: Trigger, functionName?: string): number;
  /** The name of the KMS key that signed a transaction for the sender function, if one did. */
  signerOf(chain: LocalChain, hash: string): Promise<string | undefined>;
  stop(): void;
}

export function startWitness(stack: LocalStack): Witness {
  let invocations: Invocation[] = [];
  const digests = new Set<string>();
  const stopListening = stack.onInvocation((invocation) => invocations.push(invocation));
  const stopIntercepting = stack.intercept(({ functionName, action, input }, forward) => {
    if (functionName === "sender" && action === "kms:Sign") digests.add(hexlify(decodeBase64(String(input.Message))));
    return forward();
  });

  return {
    reset() {
      invocations = [];
    },
    count: (trigger, name) =>
      invocations.filter((seen) => seen.trigger === trigger && seen.functionName === (name ?? seen.functionName))
        .length,
    async signerOf({ provider }, hash) {
      const mined = await provider.getTransaction(hash);
      if (mined === null || !digests.has(Transaction.from(mined).unsignedHash)) return undefined;
      return Object.keys(stack.keys).find((name) => stack.keys[name] === mined.from);
    },
    stop() {
      stopListening();
      stopIntercepting();
    },
  };
}
