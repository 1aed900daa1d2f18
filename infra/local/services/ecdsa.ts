// For the KMS stand-in only. Ethereum's libraries derive the nonce from the digest and lower `s`.
// KMS does neither, and code that relied on either would pass here and fail there.
import { createECDH } from "node:crypto";
import { N, toBeArray, toBigInt } from "ethers";

/** An ECDSA signature on secp256k1 in DER, with a random nonce. Half of them have a high `s`. */
export function signDigest(privateKey: Uint8Array, digest: Uint8Array): Buffer {
  const nonce = createECDH("secp256k1");
  const r = toBigInt(nonce.generateKeys().subarray(1, 33)) % N;
  const s = (invert(toBigInt(nonce.getPrivateKey())) * (toBigInt(digest) + r * toBigInt(privateKey))) % N;
  const integers = [...derInteger(r), ...derInteger(s)];
  return Buffer.from([0x30, integers.length, ...integers]);
}

/** By Fermat's little theorem. */
function invert(value: bigint): bigint {
  let result = 1n;
  for (const bit of (N - 2n).toString(2)) result = (result * result * (bit === "1" ? value : 1n)) % N;
  return result;
}

function derInteger(value: bigint): number[] {
  const bytes = [...toBeArray(value)];
  if ((bytes[0] ?? 0) >= 0x80) bytes.unshift(0);
  return [0x02, bytes.length, ...bytes];
}
