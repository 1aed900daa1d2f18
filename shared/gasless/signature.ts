import { recoverAddress, Signature } from "ethers";
import { ISigningWalletAbi } from "../chain/generated/abis.ts";
import { Problem } from "../http/problem.ts";
import { type ChainReader, unlessRefused } from "../pricing/chain-reader.ts";

export interface Verified {
  /** In the form that the forwarder takes. */
  signature: string;
  /** False for an ERC-1271 wallet. */
  byKey: boolean;
}

/** Enough for the forwarder's `CHECK_GAS` and the calldata of the longest signature. */
const WALLET_GAS = 300_000n;
const ACCEPTED = ISigningWalletAbi.getFunction("isValidSignature").selector.padEnd(66, "0");

/** Some wallets give `v` as 0 or 1, or the 64 bytes of EIP-2098. Undefined unless the signer's own key signed. */
export function keySignature(signer: string, digest: string, signature: string): string | undefined {
  try {
    const canonical = Signature.from(signature);
    return recoverAddress(digest, canonical) === signer ? canonical.serialized : undefined;
  } catch {
    return undefined;
  }
}

export async function requireSigned(
  { node }: ChainReader,
  signed: { signer: string; digest: string; signature: string },
  field: string,
): Promise<Verified> {
  const { signer, digest, signature } = signed;
  const canonical = keySignature(signer, digest, signature);
  if (canonical !== undefined) return { signature: canonical, byKey: true };

  const data = ISigningWalletAbi.encodeFunctionData("isValidSignature", [digest, signature]);
  const answer = await unlessRefused(node.call({ to: signer, data, gas: WALLET_GAS }));
  // The whole word is compared: the identity precompile answers with the question, which starts with the same bytes.
  if (answer?.slice(0, 66) === ACCEPTED) return { signature, byKey: false };
  throw new Problem(403, "bad_signature", `The signature is not that of ${signer} over this message.`, { field });
}
